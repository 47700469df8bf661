/* The magnitudes of complex numbers, without a C library. Without Arm's FPU, the root is rounded as that would. */
#include "audio_complex.h"
#include "audio_roots.h"
#include "tc_kernel.h"

#define MANTISSA_BITS 23
#define IMPLICIT_ONE (1u << MANTISSA_BITS)
#define EXPONENT_BIAS 127
#define INFINITE 0x7F800000u

#if defined __arm__ && defined __ARM_FP && __ARM_FP & 4 /* for single precision */
static inline float root_of(float square)
{
    __asm__("vsqrt.f32 %0, %0" : "+t"(square));
    return square;
}
#else
static inline float root_of(float square)
{
    union {
        float value;
        uint32_t bits;
    } number = {square};
    if (number.bits == 0 || number.bits >= INFINITE)
        return square;
    int32_t exponent = (int32_t)(number.bits >> MANTISSA_BITS);
    uint32_t mantissa = number.bits % IMPLICIT_ONE + (exponent ? IMPLICIT_ONE : 0);
    for (exponent += !exponent; mantissa < IMPLICIT_ONE; exponent--)
        mantissa <<= 1;
    exponent += EXPONENT_BIAS; /* now half of it is the root's */
    uint32_t root = nearest_root((uint64_t)(mantissa << exponent % 2) << MANTISSA_BITS);
    number.bits = ((uint32_t)(exponent / 2) << MANTISSA_BITS) + root - IMPLICIT_ONE;
    return number.value;
}
#endif

void tc_magnitude(const tc_call *call)
{
    const complex_float *src = tc_in(call, 0, 0);
    float *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++)
        out[x] = root_of(src[x].re * src[x].re + src[x].im * src[x].im);
}
