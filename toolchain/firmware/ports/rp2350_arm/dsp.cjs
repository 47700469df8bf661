// Teaches the Arm cores of rp2350js 2.0.1 the DSP instructions that it lacks, and `usat`, which it makes a bit too wide.
// The encodings are those of the Armv8-M Architecture Reference Manual. Each takes one cycle here, and none sets Q.
const path = require('node:path');

const NO_REGISTER = 15; // in place of an addend
const bits = (word, lowest, count) => (word >>> lowest) & ((1 << count) - 1);
const signed = (word, lowest, count) => (word << (32 - lowest - count)) >> (32 - count);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const both = (low, high) => (low & 0xffff) | (high << 16);

// sadd16, uqsub8, shsub16 and the like. Those that neither halve nor saturate set a GE flag for each byte.
function parallel(regs, first, second, a, b) {
  const width = { 0: 8, 1: 16, 4: 8, 5: 16 }[bits(first, 4, 3)];
  if (!width) return undefined;
  const isSubtraction = bits(first, 6, 1);
  const isUnsigned = bits(second, 6, 1);
  const [isSaturating, isHalving] = [bits(second, 4, 1), bits(second, 5, 1)];
  const lane = isUnsigned ? bits : signed;
  const least = isUnsigned ? 0 : -(2 ** (width - 1));
  let result = 0;
  let flags = 0;
  for (let lowest = 0; lowest < 32; lowest += width) {
    const exact = lane(a, lowest, width) + (isSubtraction ? -1 : 1) * lane(b, lowest, width);
    const value = isSaturating ? clamp(exact, least, least + 2 ** width - 1) : exact >> isHalving;
    result |= bits(value, 0, width) << lowest;
    if (exact >= (isUnsigned && !isSubtraction ? 2 ** width : 0)) flags |= (width === 8 ? 1 : 3) << (lowest / 8);
  }
  if (!isSaturating && !isHalving) regs.GE = flags;
  return result;
}

// sasx, or with a sign of -1 ssax. No kernel reads the GE flags that they would set.
function exchanged(a, b, sign) {
  return both(signed(a, 0, 16) - sign * signed(b, 16, 16), signed(a, 16, 16) + sign * signed(b, 0, 16));
}

// smlald and smlaldx. The low half of the sum is written here, and the high half is the result.
function longDualProduct(regs, second, a, b) {
  const [low, high] = bits(second, 4, 1) ? [16, 0] : [0, 16];
  const products = signed(a, 0, 16) * signed(b, low, 16) + signed(a, 16, 16) * signed(b, high, 16);
  const lowSum = (regs.r[bits(second, 12, 4)] >>> 0) + products;
  regs.r[bits(second, 12, 4)] = lowSum >>> 0;
  return regs.r[bits(second, 8, 4)] + Math.floor(lowSum / 2 ** 32);
}

function select(flags, a, b) {
  const mask = [0, 1, 2, 3].reduce((all, byte) => all | ((bits(flags, byte, 1) * 0xff) << (8 * byte)), 0);
  return (a & mask) | (b & ~mask);
}

// sxtb16, uxtab16 and the like.
function extendPair(first, second, a, b) {
  const rotation = 8 * bits(second, 4, 2);
  const rotated = rotation ? (b >>> rotation) | (b << (32 - rotation)) : b;
  const lane = bits(first, 4, 1) ? bits : signed;
  const addend = bits(first, 0, 4) === NO_REGISTER ? 0 : a;
  return both(addend + lane(rotated, 0, 8), (addend >>> 16) + lane(rotated, 16, 8));
}

// smlad, smuad, smlsd and the like.
function dualProduct(regs, second, a, b, sign) {
  const [low, high] = bits(second, 4, 1) ? [16, 0] : [0, 16];
  const addend = bits(second, 12, 4) === NO_REGISTER ? 0 : regs.r[bits(second, 12, 4)];
  return addend + signed(a, 0, 16) * signed(b, low, 16) + sign * signed(a, 16, 16) * signed(b, high, 16);
}

// Return the result of an instruction, or undefined if it is none of these.
function resultOf(regs, first, second) {
  const a = regs.r[bits(first, 0, 4)];
  const b = regs.r[bits(second, 0, 4)];
  const shift = (bits(second, 12, 3) << 2) | bits(second, 6, 2);
  const is = (firstMask, firstBits, secondMask, secondBits) =>
    (first & firstMask) === firstBits && (second & secondMask) === secondBits;
  if (is(0xfff0, 0xfaa0, 0xf0f0, 0xf000)) return exchanged(a, b, 1);
  if (is(0xfff0, 0xfae0, 0xf0f0, 0xf000)) return exchanged(a, b, -1);
  if (is(0xfff0, 0xfbc0, 0x00e0, 0x00c0)) return longDualProduct(regs, second, a, b);
  if (is(0xff80, 0xfa80, 0xf080, 0xf000)) return parallel(regs, first, second, a, b);
  if (is(0xfff0, 0xfaa0, 0xf0f0, 0xf080)) return select(regs.GE, a, b);
  if (is(0xffe0, 0xfa20, 0xf0c0, 0xf080)) return extendPair(first, second, a, b);
  if (is(0xfff0, 0xfb20, 0x00e0, 0)) return dualProduct(regs, second, a, b, 1);
  if (is(0xfff0, 0xfb40, 0x00e0, 0)) return dualProduct(regs, second, a, b, -1);
  if (is(0xfff0, 0xeac0, 0x8030, 0x00)) return both(a, (b << shift) >>> 16); // pkhbt
  if (is(0xfff0, 0xeac0, 0x8030, 0x20)) return both(b >> (shift || 31), a >>> 16); // pkhtb
  if (is(0xfff0, 0xf380, 0x8020, 0)) return clamp(a << shift, 0, 2 ** bits(second, 0, 5) - 1); // usat
  if (is(0xfff0, 0xf3a0, 0x8020, 0) && shift) return clamp(a >> shift, 0, 2 ** bits(second, 0, 5) - 1);
  return undefined;
}

// `emulator` is the path of its main file.
module.exports = (emulator) => {
  const wide = require(path.join(path.dirname(emulator), 'cortex-m33', 'execute-thumb32.js'));
  const execute = wide.executeThumb32;
  wide.executeThumb32 = (core, address, first, second) => {
    const result = resultOf(core.regs, first, second);
    if (result === undefined) return execute(core, address, first, second);
    core.regs.r[bits(second, 8, 4)] = result >>> 0;
    return 1;
  };
};
