/* The operations of the variants for `arm_mve`, each named after its Helium instruction on a Cortex-M55 or M85.
 * On any other core each is plain C with the same result, so that a computer can run and check a variant.
 * A vector has 16 bytes, which each operation sees as lanes of its own type. */
#ifndef TC_OPS_ARM_MVE_H
#define TC_OPS_ARM_MVE_H
#include "ops_common.h"

#define VECTOR_BYTES 16

/* Each operation is given as its instruction, and as plain C for the lane i of its result. That names the vectors a, b
 * and c, and the scalar n. An operation that ends in _n takes a scalar. An UPDATE changes its first operand.
 * A load or a store takes the count of its lanes. A load gives zeros beyond them. */
#if defined __ARM_FEATURE_MVE && defined __ARMEL__
#define HAS_ARM_MVE
typedef int32_t vector __attribute__((vector_size(VECTOR_BYTES)));
#ifdef __clang__
#define PREDICATE "cc" /* Clang has no name for that register */
#else
#define PREDICATE "p0"
#endif
#define OP(name, parameters, text, ...) \
    INLINE vector name parameters { vector r; __asm__(text : "=w"(r) : __VA_ARGS__); return r; }
#define OP0_N(name, text, lanes, plain) OP(name, (int32_t n), text " %q0, %1", "r"(n))
#define OP1(name, text, lanes, plain) OP(name, (vector a), text " %q0, %q1", "w"(a))
#define OP1_N(name, text, lanes, plain) OP(name, (vector a, int32_t n), text " %q0, %q1, %2", "w"(a), "r"(n))
#define OP2(name, text, lanes, plain) OP(name, (vector a, vector b), text " %q0, %q1, %q2", "w"(a), "w"(b))
#define UPDATE1_N(name, text, lanes, plain) OP(name, (vector a, int32_t n), text " %q0, %2", "0"(a), "r"(n))
#define UPDATE2(name, text, lanes, plain) OP(name, (vector a, vector b), text " %q0, %q2", "0"(a), "w"(b))
#define UPDATE3(name, text, lanes, plain) \
    OP(name, (vector a, vector b, vector c), text " %q0, %q2, %q3", "0"(a), "w"(b), "w"(c))
#define TURNING(name, text, degrees, lanes, plain) \
    OP(name, (vector a, vector b), text " %q0, %q1, %q2, #" #degrees, "w"(a), "w"(b))
#define UPDATE2_N(name, text, lanes, plain) \
    OP(name, (vector a, vector b, int32_t n), text " %q0, %q2, %3", "0"(a), "w"(b), "r"(n))
#define SELECT(name, text, lanes, plain)                                                                        \
    INLINE vector name(vector a, vector b, vector c, vector d)                                                  \
    {                                                                                                           \
        __asm__(text ", %q1, %q2\n vpsel %q0, %q3, %q4" : "=w"(a) : "w"(a), "w"(b), "w"(c), "w"(d) : PREDICATE); \
        return a;                                                                                               \
    }
#define BY_CONSTANT(text, a, n, plain) \
    __extension__({ vector r_; __asm__(text " %q0, %q1, %2" : "=w"(r_) : "w"(a), "n"(n)); r_; })
#define UPDATE_BY_CONSTANT(text, a, b, n, plain) \
    __extension__({ vector r_; __asm__(text " %q0, %q2, %3" : "=w"(r_) : "0"(a), "w"(b), "n"(n)); r_; })

/* Only r0 to r7 can address a load that widens, or a store that narrows. */
#define IS_WHOLE(count, bits) (__builtin_constant_p(count) && (count) * (bits) == 8 * VECTOR_BYTES)
#define ACCESS(whole, part, bits, count, ...)                                                               \
    if (IS_WHOLE(count, bits))                                                                              \
        __asm__ volatile(whole : __VA_ARGS__ "n"(0) : "memory");                                            \
    else                                                                                                    \
        __asm__ volatile("vctp." #bits " %[lanes]\n vpst\n" part : __VA_ARGS__ [lanes] "r"(count) : "memory", PREDICATE)
#define STREAM(load, store, type, size, kind, bits, lanes, step, holder)                                    \
    INLINE vector load(const type *from, int32_t count)                                                     \
    {                                                                                                       \
        vector r;                                                                                           \
        ACCESS("vldr" size "." kind #bits " %q0, [%1]", "vldr" size "t." kind #bits " %q0, [%1]",           \
               bits, count, "=w"(r) : holder(from),);                                                       \
        return r;                                                                                           \
    }                                                                                                       \
    INLINE void store(type *to, vector a, int32_t count)                                                    \
    {                                                                                                       \
        ACCESS("vstr" size "." #bits " %q0, [%1]", "vstr" size "t." #bits " %q0, [%1]",                     \
               bits, count, : "w"(a), holder(to),);                                                         \
    }                                                                                                       \
    INLINE vector load##_next(const type **from, int32_t count)                                             \
    {                                                                                                       \
        vector r;                                                                                           \
        if (!IS_WHOLE(count, bits))                                                                         \
            return load((*from += count) - count, count);                                                   \
        __asm__ volatile("vldr" size "." kind #bits " %q0, [%1], #" #step : "=w"(r), "+" holder(*from) : : "memory"); \
        return r;                                                                                           \
    }                                                                                                       \
    INLINE void store##_next(type **to, vector a, int32_t count)                                            \
    {                                                                                                       \
        if (!IS_WHOLE(count, bits))                                                                         \
            store((*to += count) - count, a, count);                                                        \
        else                                                                                                \
            __asm__ volatile("vstr" size "." #bits " %q1, [%0], #" #step : "+" holder(*to) : "w"(a) : "memory"); \
    }
#define PLACES(gather, scatter, type, size, bits, lanes)                                                    \
    INLINE vector gather(const type *from, vector offsets, int32_t count)                                   \
    {                                                                                                       \
        vector r;                                                                                           \
        ACCESS("vldr" size ".u" #bits " %q0, [%1, %q2]", "vldr" size "t.u" #bits " %q0, [%1, %q2]",         \
               bits, count, "=&w"(r) : "r"(from), "w"(offsets),);                                           \
        return r;                                                                                           \
    }                                                                                                       \
    INLINE void scatter(type *to, vector offsets, vector a, int32_t count)                                  \
    {                                                                                                       \
        ACCESS("vstr" size "." #bits " %q0, [%1, %q2]", "vstr" size "t." #bits " %q0, [%1, %q2]",           \
               bits, count, : "w"(a), "r"(to), "w"(offsets),);                                              \
    }
#else
typedef union {
    int8_t s8[16];
    uint8_t u8[16];
    int16_t s16[8];
    uint16_t u16[8];
    int32_t s32[4];
    uint32_t u32[4];
} vector;
#define LANE_COUNT(lanes) (int32_t)(VECTOR_BYTES / sizeof((vector *)0)->lanes[0])
#define OP(name, parameters, lanes, plain)                        \
    INLINE vector name parameters                                 \
    {                                                             \
        vector r;                                                 \
        for (int32_t i = 0; i < LANE_COUNT(lanes); i++)           \
            r.lanes[i] = (__typeof__(r.lanes[0]))(plain);         \
        return r;                                                 \
    }
#define OP0_N(name, text, lanes, plain) OP(name, (int32_t n), lanes, plain)
#define OP1(name, text, lanes, plain) OP(name, (vector a), lanes, plain)
#define OP1_N(name, text, lanes, plain) OP(name, (vector a, int32_t n), lanes, plain)
#define OP2(name, text, lanes, plain) OP(name, (vector a, vector b), lanes, plain)
#define UPDATE1_N OP1_N
#define UPDATE2 OP2
#define UPDATE3(name, text, lanes, plain) OP(name, (vector a, vector b, vector c), lanes, plain)
#define TURNING(name, text, degrees, lanes, plain) OP2(name, text, lanes, plain)
#define UPDATE2_N(name, text, lanes, plain) OP(name, (vector a, vector b, int32_t n), lanes, plain)
#define SELECT(name, text, lanes, plain) OP(name, (vector a, vector b, vector c, vector d), lanes, (plain) ? c.lanes[i] : d.lanes[i])
#define BY_CONSTANT(text, a, n, plain) plain
#define UPDATE_BY_CONSTANT(text, a, b, n, plain) plain
#define STREAM(load, store, type, size, kind, bits, lanes, step, holder)                         \
    OP(load, (const type *from, int32_t count), lanes, i < count ? from[i] : 0)                  \
    INLINE void store(type *to, vector a, int32_t count)                                         \
    {                                                                                            \
        for (int32_t i = 0; i < count && i < LANE_COUNT(lanes); i++)                             \
            to[i] = (type)a.lanes[i];                                                            \
    }                                                                                            \
    INLINE vector load##_next(const type **from, int32_t count) { return load((*from += count) - count, count); } \
    INLINE void store##_next(type **to, vector a, int32_t count) { store((*to += count) - count, a, count); }
#define PLACES(gather, scatter, type, size, bits, lanes)                                         \
    OP(gather, (const type *from, vector offsets, int32_t count), lanes,                         \
       i < count ? from[offsets.lanes[i] / sizeof(type)] : 0)                                    \
    INLINE void scatter(type *to, vector offsets, vector a, int32_t count)                       \
    {                                                                                            \
        for (int32_t i = 0; i < count && i < LANE_COUNT(lanes); i++)                             \
            to[offsets.lanes[i] / sizeof(type)] = (type)a.lanes[i];                              \
    }

/* A negative count shifts to the right. */
INLINE int64_t shifted(int64_t value, int32_t bits) { return bits < 0 ? value >> -bits : value * ((int64_t)1 << bits); }
INLINE int64_t at_most(int64_t value, int64_t most) { return value < most ? value : most; }

INLINE int64_t rounded(int64_t value, int32_t bits)
{
    return bits < 0 ? (shifted(value, bits + 1) + 1) >> 1 : shifted(value, bits);
}
#endif

/* Loads and stores of consecutive elements, which widen or narrow to their lanes. Each has a twin that ends in
 * _next, which takes the address of its pointer and moves that on. */
STREAM(load_s8, store_s8, int8_t, "b", "s", 8, s8, 16, "r")
STREAM(load_u8, store_u8, uint8_t, "b", "u", 8, u8, 16, "r")
STREAM(load_s16, store_s16, int16_t, "h", "s", 16, s16, 16, "r")
STREAM(load_u16, store_u16, uint16_t, "h", "u", 16, u16, 16, "r")
STREAM(load_s32, store_s32, int32_t, "w", "s", 32, s32, 16, "r")
STREAM(load_s8_in_16, store_s8_from_16, int8_t, "b", "s", 16, s16, 8, "l")
STREAM(load_u8_in_16, store_u8_from_16, uint8_t, "b", "u", 16, u16, 8, "l")
STREAM(load_s8_in_32, store_s8_from_32, int8_t, "b", "s", 32, s32, 4, "l")
STREAM(load_u8_in_32, store_u8_from_32, uint8_t, "b", "u", 32, u32, 4, "l")
STREAM(load_s16_in_32, store_s16_from_32, int16_t, "h", "s", 32, s32, 8, "l")

/* Loads and stores at a vector of offsets in bytes. A core takes a cycle or so for each lane of these. */
PLACES(gather_u8, scatter_u8, uint8_t, "b", 8, u8)
PLACES(gather_u8_in_16, scatter_u8_from_16, uint8_t, "b", 16, u16)
PLACES(gather_u8_in_32, scatter_u8_from_32, uint8_t, "b", 32, u32)
PLACES(gather_u16, scatter_u16, uint16_t, "h", 16, u16)
PLACES(gather_u16_in_32, scatter_u16_from_32, uint16_t, "h", 32, u32)
PLACES(gather_u32, scatter_u32, uint32_t, "w", 32, u32)

OP0_N(vdup_8, "vdup.8", s8, n)
OP0_N(vdup_16, "vdup.16", s16, n)
OP0_N(vdup_32, "vdup.32", s32, n)
OP2(vand, "vand", u32, a.u32[i] & b.u32[i])
OP2(vorr, "vorr", u32, a.u32[i] | b.u32[i])
OP2(veor, "veor", u32, a.u32[i] ^ b.u32[i])

/* Sums and differences. With an h they are halved, with rh also rounded, and with a q they saturate. */
OP2(vadd_16, "vadd.i16", u16, a.u16[i] + b.u16[i])
OP2(vadd_32, "vadd.i32", u32, a.u32[i] + b.u32[i])
OP1_N(vadd_32_n, "vadd.i32", u32, a.u32[i] + (uint32_t)n)
OP2(vsub_16, "vsub.i16", u16, a.u16[i] - b.u16[i])
OP1_N(vsub_16_n, "vsub.i16", u16, a.u16[i] - (uint32_t)n)
OP2(vsub_32, "vsub.i32", u32, a.u32[i] - b.u32[i])
OP2(vqadd_s16, "vqadd.s16", s16, saturate(a.s16[i] + b.s16[i]))
OP2(vqsub_s16, "vqsub.s16", s16, saturate(a.s16[i] - b.s16[i]))
OP2(vqsub_u16, "vqsub.u16", u16, clamp(a.u16[i] - b.u16[i], 0, UINT16_MAX))
OP2(vhadd_s16, "vhadd.s16", s16, (a.s16[i] + b.s16[i]) >> 1)
OP2(vhsub_s16, "vhsub.s16", s16, (a.s16[i] - b.s16[i]) >> 1)
OP2(vhadd_u16, "vhadd.u16", u16, (a.u16[i] + b.u16[i]) >> 1)
OP2(vhadd_s32, "vhadd.s32", s32, ((int64_t)a.s32[i] + b.s32[i]) >> 1)
OP2(vrhadd_u8, "vrhadd.u8", u8, (a.u8[i] + b.u8[i] + 1) >> 1)
OP2(vrhadd_s16, "vrhadd.s16", s16, (a.s16[i] + b.s16[i] + 1) >> 1)
OP2(vrhadd_u16, "vrhadd.u16", u16, (a.u16[i] + b.u16[i] + 1) >> 1)
OP1(vabs_s16, "vabs.s16", s16, magnitude(a.s16[i]))
OP1(vabs_s32, "vabs.s32", u32, a.s32[i] < 0 ? 0 - a.u32[i] : a.u32[i])
OP2(vabd_u8, "vabd.u8", u8, magnitude(a.u8[i] - b.u8[i]))
OP2(vabd_s16, "vabd.s16", u16, magnitude(a.s16[i] - b.s16[i]))

/* Comparisons. Each of the last three takes c in the lanes where it holds of a and b, and d in the others. */
OP2(vmax_s8, "vmax.s8", s8, a.s8[i] > b.s8[i] ? a.s8[i] : b.s8[i])
OP2(vmin_s8, "vmin.s8", s8, a.s8[i] < b.s8[i] ? a.s8[i] : b.s8[i])
OP2(vmax_u8, "vmax.u8", u8, a.u8[i] > b.u8[i] ? a.u8[i] : b.u8[i])
OP2(vmin_u8, "vmin.u8", u8, a.u8[i] < b.u8[i] ? a.u8[i] : b.u8[i])
OP2(vmax_s16, "vmax.s16", s16, a.s16[i] > b.s16[i] ? a.s16[i] : b.s16[i])
OP2(vmin_s16, "vmin.s16", s16, a.s16[i] < b.s16[i] ? a.s16[i] : b.s16[i])
OP2(vmin_u16, "vmin.u16", u16, a.u16[i] < b.u16[i] ? a.u16[i] : b.u16[i])
OP2(vmax_s32, "vmax.s32", s32, a.s32[i] > b.s32[i] ? a.s32[i] : b.s32[i])
OP2(vmin_s32, "vmin.s32", s32, a.s32[i] < b.s32[i] ? a.s32[i] : b.s32[i])
SELECT(if_above_u8, "vcmp.u8 hi", u8, a.u8[i] > b.u8[i])
SELECT(if_equal_16, "vcmp.i16 eq", u16, a.u16[i] == b.u16[i])
SELECT(if_above_s32, "vcmp.s32 gt", s32, a.s32[i] > b.s32[i])

/* Products. One with an h keeps the high half, after doubling if it has a d. One with an l is twice as wide as its
 * operands, of which it takes the bottom or the top lane of each pair. */
OP2(vmul_16, "vmul.i16", u16, (uint32_t)a.u16[i] * b.u16[i])
OP1_N(vmul_16_n, "vmul.i16", u16, a.u16[i] * (uint32_t)n)
OP2(vmul_32, "vmul.i32", u32, a.u32[i] * b.u32[i])
OP1_N(vmul_32_n, "vmul.i32", u32, a.u32[i] * (uint32_t)n)
UPDATE2_N(vmla_16_n, "vmla.s16", u16, a.u16[i] + b.u16[i] * (uint32_t)n)
UPDATE2_N(vmla_32_n, "vmla.s32", u32, a.u32[i] + b.u32[i] * (uint32_t)n)
OP2(vmulh_s16, "vmulh.s16", s16, a.s16[i] * b.s16[i] >> 16)
OP2(vmulh_u16, "vmulh.u16", u16, (uint32_t)a.u16[i] * b.u16[i] >> 16)
OP2(vqdmulh_s16, "vqdmulh.s16", s16, saturate(a.s16[i] * b.s16[i] >> 15))
OP1_N(vqrdmulh_s16_n, "vqrdmulh.s16", s16, at_most(rounded(a.s16[i] * (int16_t)n, -15), INT16_MAX))
OP2(vqrdmulh_s32, "vqrdmulh.s32", s32, at_most(rounded((int64_t)a.s32[i] * b.s32[i], -31), INT32_MAX))
OP1_N(vqrdmulh_s32_n, "vqrdmulh.s32", s32, at_most(rounded((int64_t)a.s32[i] * n, -31), INT32_MAX))
OP2(vmullb_s16, "vmullb.s16", s32, a.s16[2 * i] * b.s16[2 * i])
OP2(vmullt_s16, "vmullt.s16", s32, a.s16[2 * i + 1] * b.s16[2 * i + 1])

/* With each pair of lanes as a complex number: a + i b and a - i b, and each part of the product of b and c in Q15. */
TURNING(vcadd_16_by_90, "vcadd.i16", 90, u16, i % 2 ? a.u16[i] + b.u16[i - 1] : a.u16[i] - b.u16[i + 1])
TURNING(vcadd_16_by_270, "vcadd.i16", 270, u16, i % 2 ? a.u16[i] - b.u16[i - 1] : a.u16[i] + b.u16[i + 1])
UPDATE3(vqrdmlsdh_s16, "vqrdmlsdh.s16", s16,
        i % 2 ? a.s16[i] : saturate((int32_t)rounded((int64_t)b.s16[i] * c.s16[i] - b.s16[i + 1] * c.s16[i + 1], -15)))
UPDATE3(vqrdmladhx_s16, "vqrdmladhx.s16", s16,
        i % 2 ? saturate((int32_t)rounded((int64_t)b.s16[i] * c.s16[i - 1] + b.s16[i - 1] * c.s16[i], -15)) : a.s16[i])

/* Shifts to the left, or by a negative count to the right. With an r they round halves up. */
OP2(vshl_s32, "vshl.s32", s32, shifted(a.s32[i], b.s32[i]))
OP2(vrshl_s32, "vrshl.s32", s32, rounded(a.s32[i], b.s32[i]))
UPDATE1_N(vshl_s16_n, "vshl.s16", s16, shifted(a.s16[i], n))
UPDATE1_N(vshl_u16_n, "vshl.u16", u16, shifted(a.u16[i], n))
UPDATE1_N(vshl_u32_n, "vshl.u32", u32, shifted(a.u32[i], n))
UPDATE1_N(vshl_s32_n, "vshl.s32", s32, shifted(a.s32[i], n))
UPDATE1_N(vrshl_s16_n, "vrshl.s16", s16, rounded(a.s16[i], n))
UPDATE1_N(vrshl_s32_n, "vrshl.s32", s32, rounded(a.s32[i], n))
UPDATE1_N(vqshl_u16_n, "vqshl.u16", u16, at_most(shifted(a.u16[i], n), UINT16_MAX))
#define vshl_16(a, bits) BY_CONSTANT("vshl.i16", a, bits, vshl_s16_n(a, bits))
#define vshl_32(a, bits) BY_CONSTANT("vshl.i32", a, bits, vshl_s32_n(a, bits))
#define vshr_u16(a, bits) BY_CONSTANT("vshr.u16", a, bits, vshl_u16_n(a, -(bits)))
#define vshr_u32(a, bits) BY_CONSTANT("vshr.u32", a, bits, vshl_u32_n(a, -(bits)))
#define vshr_s32(a, bits) BY_CONSTANT("vshr.s32", a, bits, vshl_s32_n(a, -(bits)))
#define vrshr_s16(a, bits) BY_CONSTANT("vrshr.s16", a, bits, vrshl_s16_n(a, -(bits)))
#define vrshr_s32(a, bits) BY_CONSTANT("vrshr.s32", a, bits, vrshl_s32_n(a, -(bits)))
/* Shift b to the left, and keep the bits of a below it. */
#define vsli_16(a, b, bits) UPDATE_BY_CONSTANT("vsli.16", a, b, bits, vadd_16(vshl_16(b, bits), vand(a, vdup_16((1 << (bits)) - 1))))

/* Widening the bottom or the top lane of each pair, and narrowing b into those lanes of a. */
OP1(vmovlb_s16, "vmovlb.s16", s32, a.s16[2 * i])
OP1(vmovlt_s16, "vmovlt.s16", s32, a.s16[2 * i + 1])
OP1(vmovlb_u16, "vmovlb.u16", u32, a.u16[2 * i])
OP1(vmovlt_u16, "vmovlt.u16", u32, a.u16[2 * i + 1])
UPDATE2(vmovnb_32, "vmovnb.i32", s16, i % 2 ? a.s16[i] : b.s32[i / 2])
UPDATE2(vmovnt_32, "vmovnt.i32", s16, i % 2 ? b.s32[i / 2] : a.s16[i])
UPDATE2(vqmovunb_s16, "vqmovunb.s16", u8, i % 2 ? a.u8[i] : clamp(b.s16[i / 2], 0, UINT8_MAX))
UPDATE2(vqmovnb_s32, "vqmovnb.s32", s16, i % 2 ? a.s16[i] : saturate(b.s32[i / 2]))
UPDATE2(vqmovnt_s32, "vqmovnt.s32", s16, i % 2 ? saturate(b.s32[i / 2]) : a.s16[i])
#define vrshrnb_32(a, b, bits) UPDATE_BY_CONSTANT("vrshrnb.i32", a, b, bits, vmovnb_32(a, vrshr_s32(b, bits)))
#define vrshrnt_32(a, b, bits) UPDATE_BY_CONSTANT("vrshrnt.i32", a, b, bits, vmovnt_32(a, vrshr_s32(b, bits)))

/* Between vectors and scalars. The sum of products of 16 bytes needs an even register, and wraps round.
 * That of 8 halfwords is a LONG_SUM of 64 bits, in an even register and an odd one. srshrl shifts it to the right with
 * rounding, and returns the low half. */
#ifdef HAS_ARM_MVE
#define LONG_SUM(sum, even, odd) register uint32_t sum __asm__(#even), sum##_high __asm__(#odd)
#define set_vdot_s16(sum, a, b) __asm__ volatile("vmlaldav.s16 %0, %1, %q2, %q3" : "=r"(sum), "=r"(sum##_high) : "w"(a), "w"(b))
#define add_vdot_s16(sum, a, b) __asm__ volatile("vmlaldava.s16 %0, %1, %q2, %q3" : "+r"(sum), "+r"(sum##_high) : "w"(a), "w"(b))
#define srshrl(sum, bits) \
    __extension__({ __asm__ volatile("srshrl %0, %1, %2" : "+r"(sum), "+r"(sum##_high) : "n"(bits)); sum; })
#define vdot_s8(a, b) \
    __extension__({ uint32_t r_; __asm__ volatile("vmladav.s8 %0, %q1, %q2" : "=Te"(r_) : "w"(a), "w"(b)); r_; })
#define add_vdot_s8(sum, a, b) __asm__ volatile("vmladava.s8 %0, %q1, %q2" : "+Te"(sum) : "w"(a), "w"(b))
#define set_pair(a, lane, first, second) \
    __asm__ volatile("vmov %q0[%c3], %q0[%c4], %1, %2" : "+w"(a) : "r"(first), "r"(second), "n"((lane) + 2), "n"(lane))
#define lane_of(a, lane) ((a)[lane])

INLINE vector unset_vector(void)
{
    vector r;
    __asm__ volatile("" : "=w"(r));
    return r;
}

INLINE void copy_bytes(int8_t *to, const int8_t *from, int32_t count)
{
    __asm__ volatile("wlstp.8 lr, %2, 2f\n 1: vldrb.8 q0, [%1], #16\n vstrb.8 q0, [%0], #16\n letp lr, 1b\n 2:"
                     : "+r"(to), "+r"(from) : "r"(count) : "lr", "q0", "memory");
}

INLINE void fill_bytes(int8_t *to, int32_t value, int32_t count)
{
    __asm__ volatile("wlstp.8 lr, %2, 2f\n 1: vstrb.8 %q1, [%0], #16\n letp lr, 1b\n 2:"
                     : "+&r"(to) : "w"(vdup_8(value)), "r"(count) : "lr", "memory");
}
#else
INLINE uint32_t vdot_s8(vector a, vector b)
{
    int32_t sum = 0;
    for (int32_t i = 0; i < VECTOR_BYTES; i++)
        sum += a.s8[i] * b.s8[i];
    return (uint32_t)sum;
}

INLINE int64_t vdot_s16(vector a, vector b)
{
    int64_t sum = 0;
    for (int32_t i = 0; i < VECTOR_BYTES / 2; i++)
        sum += a.s16[i] * b.s16[i];
    return sum;
}
#define LONG_SUM(sum, even, odd) int64_t sum
#define set_vdot_s16(sum, a, b) ((sum) = vdot_s16(a, b))
#define add_vdot_s16(sum, a, b) ((sum) += vdot_s16(a, b))
#define srshrl(sum, bits) ((uint32_t)rounded(sum, -(bits)))
#define add_vdot_s8(sum, a, b) ((sum) += vdot_s8(a, b))
#define set_pair(a, lane, first, second) ((a).u32[lane] = (uint32_t)(first), (a).u32[(lane) + 2] = (uint32_t)(second))
#define lane_of(a, lane) ((a).s32[lane])
#define unset_vector() vdup_32(0)

INLINE void copy_bytes(int8_t *to, const int8_t *from, int32_t count)
{
    while (count--)
        *(volatile int8_t *)to++ = *from++; /* volatile, or it becomes memcpy */
}

INLINE void fill_bytes(int8_t *to, int32_t value, int32_t count)
{
    while (count--)
        *(volatile int8_t *)to++ = (int8_t)value;
}
#endif

/* Load the halfwords so many after a pointer, or load them there and move it on by so many. `count` is a constant. */
#ifdef HAS_ARM_MVE
#define load_s16_at(from, count) \
    __extension__({ vector r_; __asm__ volatile("vldrh.s16 %q0, [%1, %2]" : "=w"(r_) : "r"(from), "n"(2 * (count)) : "memory"); r_; })
#define load_s16_then(from, count) \
    __extension__({ vector r_; __asm__ volatile("vldrh.s16 %q0, [%1], %2" : "=w"(r_), "+r"(from) : "n"(2 * (count)) : "memory"); r_; })
#else
#define load_s16_at(from, count) load_s16((from) + (count), 8)
#define load_s16_then(from, count) load_s16(((from) += (count)) - (count), 8)
#endif

INLINE vector lane_numbers_16(void)
{
    static const uint16_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
    return load_u16(numbers, 8);
}

INLINE vector four_lanes(uint32_t first, uint32_t second, uint32_t third, uint32_t fourth)
{
    vector r = unset_vector();
    set_pair(r, 0, first, third);
    set_pair(r, 1, second, fourth);
    return r;
}
#endif
