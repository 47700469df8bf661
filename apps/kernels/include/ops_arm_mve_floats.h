/* Helium's operations on four floats, or two complex numbers. Where a core lacks them, each is plain C.
 * They round as that C does. But Helium takes numbers below 2^-126 for zero, and has only one kind of NaN. */
#ifndef TC_OPS_ARM_MVE_FLOATS_H
#define TC_OPS_ARM_MVE_FLOATS_H
#include "ops_arm_mve.h"

/* Each is given as its instruction, and as plain C for the lane i of its result, from the arrays a and b. */
#if defined HAS_ARM_MVE && __ARM_FEATURE_MVE & 2
#define FLOAT_OP(name, text, written, plain) \
    INLINE vector name(vector a, vector b) { vector r; __asm__(text : written(r) : "w"(a), "w"(b)); return r; }
#else
typedef union {
    vector whole;
    float lanes[4];
} four_floats;
#define FLOAT_OP(name, text, written, plain)               \
    INLINE vector name(vector first, vector second)        \
    {                                                      \
        four_floats r, x = {first}, y = {second};          \
        const float *a = x.lanes, *b = y.lanes;            \
        for (int32_t i = 0; i < 4; i++)                    \
            r.lanes[i] = (plain);                          \
        return r.whole;                                    \
    }
#endif

FLOAT_OP(vadd_f32, "vadd.f32 %q0, %q1, %q2", "=w", a[i] + b[i])
FLOAT_OP(vsub_f32, "vsub.f32 %q0, %q1, %q2", "=w", a[i] - b[i])
FLOAT_OP(vmul_f32, "vmul.f32 %q0, %q1, %q2", "=w", a[i] * b[i])

/* a + i b and a - i b; the real part of a times b, and its imaginary part times i b. These need another register. */
FLOAT_OP(vcadd_f32_by_90, "vcadd.f32 %q0, %q1, %q2, #90", "=&w", i % 2 ? a[i] + b[i - 1] : a[i] - b[i + 1])
FLOAT_OP(vcadd_f32_by_270, "vcadd.f32 %q0, %q1, %q2, #270", "=&w", i % 2 ? a[i] - b[i - 1] : a[i] + b[i + 1])
FLOAT_OP(vcmul_f32, "vcmul.f32 %q0, %q1, %q2, #0", "=&w", a[i & 2] * b[i])
FLOAT_OP(vcmul_f32_by_90, "vcmul.f32 %q0, %q1, %q2, #90", "=&w", a[i | 1] * (i % 2 ? b[i - 1] : -b[i + 1]))
#endif
