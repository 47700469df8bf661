/* The operations of the variants for `arm_dsp`, each named after its instruction on a Cortex-M4, M7, M33 or M55.
 * On any other core each is plain C with the same result, so that a computer can run and check a variant.
 * A word holds two lanes of 16 bits or four of 8, with the first in memory lowest. */
#ifndef TC_OPS_ARM_DSP_H
#define TC_OPS_ARM_DSP_H
#include "ops_common.h"

typedef uint32_t word __attribute__((may_alias));
typedef struct __attribute__((packed, may_alias)) { uint32_t value; } unaligned_word;

INLINE word load_word(const void *from) { return ((const unaligned_word *)from)->value; }
INLINE void store_word(void *to, word value) { ((unaligned_word *)to)->value = value; }
INLINE word in_each_byte(int32_t value) { return (uint8_t)value * 0x01010101u; }
INLINE word both(int32_t low, int32_t high) { return (uint16_t)low | (word)high << 16; }
INLINE int32_t bottom(word lanes) { return (int16_t)lanes; }
INLINE int32_t top(word lanes) { return (int32_t)lanes >> 16; }

/* Each operation below is given as its instruction, and as plain C in its operands a, b and c.
 * For one that works lane by lane, the C is for one lane, and the type is that of a lane. */
#if defined __ARM_FEATURE_DSP && defined __thumb2__ && defined __ARMEL__
#define HAS_ARM_DSP
#define OP1(name, text, plain) \
    INLINE word name(word a) { word r; __asm__(text : "=r"(r) : "r"(a)); return r; }
#define OP2(name, text, plain) \
    INLINE word name(word a, word b) { word r; __asm__(text : "=r"(r) : "r"(a), "r"(b)); return r; }
#define OP3(name, text, plain) \
    INLINE word name(word a, word b, word c) { word r; __asm__(text : "=r"(r) : "r"(a), "r"(b), "r"(c)); return r; }
#define LANES(name, type, plain) OP2(name, #name " %0, %1, %2", plain)
#define CHOICE(name, text, type, plain) \
    INLINE word name(word a, word b) { word r; __asm__(text : "=&r"(r) : "r"(a), "r"(b)); return r; }
#define MASK(name, text, type, plain) \
    INLINE word name(word a, word b) { word r; __asm__(text : "=&r"(r) : "r"(a), "r"(b), "r"(~0u), "r"(0)); return r; }
#define ssat(value, bits) ((int32_t)__builtin_arm_ssat(value, bits))
#define usat(value, bits) ((int32_t)__builtin_arm_usat(value, bits))
#else
#define OP1(name, text, plain) INLINE word name(word a) { return (word)(plain); }
#define OP2(name, text, plain) INLINE word name(word a, word b) { return (word)(plain); }
#define OP3(name, text, plain) INLINE word name(word a, word b, word c) { return (word)(plain); }
#define LANES(name, type, plain)                                        \
    INLINE word name(word all_a, word all_b)                            \
    {                                                                   \
        word r = 0;                                                     \
        for (unsigned bit = 0; bit < 32; bit += 8 * sizeof(type)) {     \
            int32_t a = (type)(all_a >> bit), b = (type)(all_b >> bit); \
            r |= ((word)(plain) & ((1u << 8 * sizeof(type)) - 1)) << bit; \
        }                                                               \
        return r;                                                       \
    }
#define CHOICE(name, text, type, plain) LANES(name, type, plain)
#define MASK CHOICE
#define ssat(value, bits) clamp(value, -(1 << ((bits) - 1)), (1 << ((bits) - 1)) - 1)
#define usat(value, bits) clamp(value, 0, (1 << (bits)) - 1)
#endif

/* Widening, and moving lanes. */
OP1(sxtb16, "sxtb16 %0, %1", both((int8_t)a, (int8_t)(a >> 16)))
OP1(sxtb16_odd, "sxtb16 %0, %1, ror #8", both((int8_t)(a >> 8), (int8_t)(a >> 24)))
OP1(uxtb16, "uxtb16 %0, %1", a & 0x00FF00FF)
OP1(uxtb16_odd, "uxtb16 %0, %1, ror #8", a >> 8 & 0x00FF00FF)
OP2(sxtab16, "sxtab16 %0, %1, %2", both(bottom(a) + (int8_t)b, top(a) + (int8_t)(b >> 16)))
OP2(sxtab16_odd, "sxtab16 %0, %1, %2, ror #8", both(bottom(a) + (int8_t)(b >> 8), top(a) + (int8_t)(b >> 24)))
OP2(bottoms, "pkhbt %0, %1, %2, lsl #16", both(bottom(a), bottom(b)))
OP2(tops, "pkhtb %0, %2, %1, asr #16", both(top(a), top(b)))

/* Sums and differences of lanes. With an h they are halved, and with a q they saturate. */
LANES(sadd16, int16_t, a + b)
LANES(ssub16, int16_t, a - b)
LANES(shadd16, int16_t, (a + b) >> 1)
LANES(shsub16, int16_t, (a - b) >> 1)
LANES(qadd16, int16_t, saturate(a + b))
LANES(uqadd16, uint16_t, clamp(a + b, 0, UINT16_MAX))
LANES(uqsub16, uint16_t, clamp(a - b, 0, UINT16_MAX))
LANES(usub8, uint8_t, a - b)
LANES(uhsub8, uint8_t, (a - b) >> 1)
LANES(uqsub8, uint8_t, clamp(a - b, 0, UINT8_MAX))

/* With the lanes as the parts of complex numbers: a + i b, and a - i b. */
OP2(sasx, "sasx %0, %1, %2", both(bottom(a) - top(b), top(a) + bottom(b)))
OP2(ssax, "ssax %0, %1, %2", both(bottom(a) + top(b), top(a) - bottom(b)))

/* A difference sets a flag for each lane, by which `sel` then chooses. */
CHOICE(max_s8, "ssub8 %0, %1, %2\n sel %0, %1, %2", int8_t, a > b ? a : b)
CHOICE(max_s16, "ssub16 %0, %1, %2\n sel %0, %1, %2", int16_t, a > b ? a : b)
MASK(at_least_u8, "usub8 %0, %1, %2\n sel %0, %3, %4", uint8_t, a >= b ? UINT8_MAX : 0)
CHOICE(min_s8, "ssub8 %0, %1, %2\n sel %0, %2, %1", int8_t, a < b ? a : b)

/* Products. Their sums wrap round. */
OP2(smulbb, "smulbb %0, %1, %2", bottom(a) * bottom(b))
OP2(smultt, "smultt %0, %1, %2", top(a) * top(b))
OP3(smlabb, "smlabb %0, %1, %2, %3", c + (word)(bottom(a) * bottom(b)))
OP3(smlatb, "smlatb %0, %1, %2, %3", c + (word)(top(a) * bottom(b)))
OP3(smlatt, "smlatt %0, %1, %2, %3", c + (word)(top(a) * top(b)))
OP3(smlad, "smlad %0, %1, %2, %3", c + (word)(bottom(a) * bottom(b)) + (word)(top(a) * top(b)))
OP3(smladx, "smladx %0, %1, %2, %3", c + (word)(bottom(a) * top(b)) + (word)(top(a) * bottom(b)))
OP3(smlsd, "smlsd %0, %1, %2, %3", c + (word)(bottom(a) * bottom(b)) - (word)(top(a) * top(b)))
OP3(smmlar, "smmlar %0, %1, %2, %3", c + (word)(((int64_t)(int32_t)a * (int32_t)b + 0x80000000) >> 32))

/* A sum of 64 bits. As an int64_t, it would need two registers that are neighbours. */
typedef struct {
    word low;
    word high;
} long_sum;

INLINE int64_t value_of(long_sum sum) { return (int64_t)((uint64_t)sum.high << 32 | sum.low); }

/* Add the products of each lane of a with the other lane of b. */
INLINE long_sum smlaldx(word a, word b, long_sum sum)
{
#ifdef HAS_ARM_DSP
    __asm__("smlaldx %0, %1, %2, %3" : "+r"(sum.low), "+r"(sum.high) : "r"(a), "r"(b));
#else
    uint64_t total = (uint64_t)(value_of(sum) + bottom(a) * top(b) + top(a) * bottom(b));
    sum.low = (word)total;
    sum.high = (word)(total >> 32);
#endif
    return sum;
}

/* Load or store several aligned words with one instruction, and move the pointer on. `ldm` and `stm` need their
 * registers in rising order. next_word and previous_word load one word, which need not be aligned. */
#ifdef HAS_ARM_DSP
#define LOAD_2(from, a, b) word a, b; __asm__ volatile("ldrd %1, %2, [%0], #8" : "+r"(from), "=r"(a), "=r"(b) : : "memory")
#define LOAD_3(from, a, b, c)                                                \
    register word a __asm__("r10"), b __asm__("r11"), c __asm__("r12");      \
    __asm__ volatile("ldm %0!, {%1, %2, %3}" : "+r"(from), "=r"(a), "=r"(b), "=r"(c) : : "memory")
#define LOAD_4(from, a, b, c, d)                                                              \
    register word a __asm__("r8"), b __asm__("r10"), c __asm__("r11"), d __asm__("r12");      \
    __asm__ volatile("ldm %0!, {%1, %2, %3, %4}" : "+r"(from), "=r"(a), "=r"(b), "=r"(c), "=r"(d) : : "memory")
#define STORE_2(to, a, b) __asm__ volatile("strd %1, %2, [%0], #8" : "+&r"(to) : "r"(a), "r"(b) : "memory")
#define STORE_3(to, a, b, c)                                                                  \
    do {                                                                                      \
        const word values_[] = {a, b, c};                                                     \
        register word a_ __asm__("r10") = values_[0], b_ __asm__("r11") = values_[1], c_ __asm__("r12") = values_[2]; \
        __asm__ volatile("stm %0!, {%1, %2, %3}" : "+r"(to) : "r"(a_), "r"(b_), "r"(c_) : "memory"); \
    } while (0)
#define STORE_4(to, a, b, c, d)                                                               \
    do {                                                                                      \
        const word values_[] = {a, b, c, d};                                                  \
        register word a_ __asm__("r8") = values_[0], b_ __asm__("r10") = values_[1];          \
        register word c_ __asm__("r11") = values_[2], d_ __asm__("r12") = values_[3];         \
        __asm__ volatile("stm %0!, {%1, %2, %3, %4}" : "+r"(to) : "r"(a_), "r"(b_), "r"(c_), "r"(d_) : "memory"); \
    } while (0)

INLINE word next_word(const int8_t **from)
{
    word r;
    __asm__ volatile("ldr %0, [%1], #4" : "=&r"(r), "+r"(*from) : : "memory");
    return r;
}

INLINE word previous_word(const int8_t **from)
{
    word r;
    __asm__ volatile("ldr %0, [%1, #-4]!" : "=&r"(r), "+r"(*from) : : "memory");
    return r;
}

/* Keep the compiler from starting later work before these values are known, for which it would run out of registers. */
#define SETTLE(a, b) __asm__ volatile("" : "+r"(a), "+r"(b))
#else
#define LOAD_2(from, a, b) word a = *from++; word b = *from++
#define LOAD_3(from, a, b, c) LOAD_2(from, a, b); word c = *from++
#define LOAD_4(from, a, b, c, d) LOAD_2(from, a, b); LOAD_2(from, c, d)
#define STORE_2(to, a, b) (to[0] = (a), to[1] = (b), to += 2)
#define STORE_3(to, a, b, c) (to[0] = (a), to[1] = (b), to[2] = (c), to += 3)
#define STORE_4(to, a, b, c, d) (STORE_3(to, a, b, c), *to++ = (d))
INLINE word next_word(const int8_t **from) { return load_word((*from += 4) - 4); }
INLINE word previous_word(const int8_t **from) { return load_word(*from -= 4); }
#define SETTLE(a, b) (void)0
#endif

INLINE void copy_bytes(int8_t *to, const int8_t *from, int32_t count)
{
    for (; count >= 4; count -= 4, from += 4, to += 4) {
        store_word(to, load_word(from));
        __asm__ volatile(""); /* or the loop becomes memcpy */
    }
    if (count & 2) {
        __builtin_memcpy(to, from, 2);
        from += 2;
        to += 2;
    }
    if (count & 1)
        *to = *from;
}

INLINE void fill_bytes(int8_t *to, int32_t value, int32_t count)
{
    for (; count >= 4; count -= 4, to += 4) {
        store_word(to, in_each_byte(value));
        __asm__ volatile(""); /* or the loop becomes memset */
    }
    while (count--)
        *(volatile int8_t *)to++ = (int8_t)value;
}
#endif
