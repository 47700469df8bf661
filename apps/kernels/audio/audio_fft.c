/* The Fourier transforms of real samples, a point at a time and for any even size. */
#include "audio_complex.h"

#define AT_ONCE 1
typedef complex_float points;
#define plus complex_sum
#define minus complex_difference

INLINE points plus_i_times(points a, points b) { return complex_of(a.re - b.im, a.im + b.re); }
INLINE points minus_i_times(points a, points b) { return complex_of(a.re + b.im, a.im - b.re); }
INLINE points conjugate(points a) { return complex_of(a.re, -a.im); }
INLINE points scaled(points a, float scale) { return complex_of(a.re * scale, a.im * scale); }
#define times complex_product

/* Part by part, since compilers then move the pointer on for free. */
INLINE points load_next(const complex_float **from)
{
    const float *parts = (const float *)*from;
    float re = *parts++;
    float im = *parts++;
    *from = (const complex_float *)parts;
    return complex_of(re, im);
}

INLINE void store_next(complex_float **to, points a)
{
    float *parts = (float *)*to;
    *parts++ = a.re;
    *parts++ = a.im;
    *to = (complex_float *)parts;
}

INLINE points load_repeated(const complex_float *from) { return load_next(&from); }
INLINE points load_previous(const complex_float **from) { return load_repeated(--*from); }
INLINE points load_next_apart(const complex_float **from, int32_t step) { return load_repeated((*from += step) - step); }
INLINE void store_apart(complex_float *to, points a) { store_next(&to, a); }
INLINE void store_previous(complex_float **to, points a) { store_apart(--*to, a); }

#include "audio_fft.h"

/* Each result is summed up by the definition of a transform. */
static inline void any_pass(const pass *own, int32_t radix)
{
    int32_t part = own->count / radix;
    complex_float *to = own->to;
    for (int32_t done = 0; done < part; done += own->stride)
        for (int32_t result = 0; result < radix; result++)
            for (int32_t first = done; first < done + own->stride; first++) {
                complex_float sum = own->from[first];
                int32_t root = 0;
                for (int32_t next = first + part; next < own->count; next += part) {
                    root += result * part;
                    root -= root < own->count ? 0 : own->count;
                    sum = plus(sum, times(own->from[next], own->roots[root]));
                }
                *to++ = times(sum, own->roots[result * done]);
            }
}

void tc_fft(const tc_call *call)
{
    fft(call);
}

void tc_ifft(const tc_call *call)
{
    ifft(call);
}
