/* Complex numbers of floats. */
#ifndef TC_AUDIO_COMPLEX_H
#define TC_AUDIO_COMPLEX_H
#include "ops_common.h"

/* Each product is rounded by itself, so that every core gives the same bytes. In strict C, GCC does that anyway. */
#if defined __clang__
#pragma STDC FP_CONTRACT OFF
#elif !defined __STRICT_ANSI__
#pragma GCC optimize("fp-contract=off")
#endif

typedef struct {
    float re;
    float im;
} complex_float;

INLINE complex_float complex_of(float re, float im)
{
    complex_float number = {re, im};
    return number;
}

INLINE complex_float complex_sum(complex_float a, complex_float b) { return complex_of(a.re + b.re, a.im + b.im); }
INLINE complex_float complex_difference(complex_float a, complex_float b) { return complex_of(a.re - b.re, a.im - b.im); }

INLINE complex_float complex_product(complex_float a, complex_float b)
{
    return complex_of(a.re * b.re - a.im * b.im, a.im * b.re + a.re * b.im);
}
#endif
