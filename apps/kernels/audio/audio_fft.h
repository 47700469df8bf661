/* What `fft` and `ifft` share with their variants: the order of the passes, and all of their arithmetic.
 *
 * The samples, taken in pairs, are complex points. Those are transformed in Stockham's way, from one buffer to another
 * in each pass, so that no pass has to sort them. A last step splits their spectrum into that of the samples.
 *
 * Include this after the type `points`, which holds AT_ONCE complex numbers, and the operations on it that are used
 * here. */
#ifndef TC_AUDIO_FFT_H
#define TC_AUDIO_FFT_H
#include "audio_butterfly.h"
#include "tc_kernel.h"

enum { ROOTS = 1, SPLITS };

/* A pass reads `count` points. They are `stride` interleaved transforms, each of which it cuts into shorter ones. */
typedef struct {
    const complex_float *from;
    complex_float *to;
    const complex_float *roots;
    int32_t count;
    int32_t stride;
} pass;

/* Do a pass of any radix but 4, unless it is a last one of 2. Only the plain kernel takes sizes that need such. */
static inline void any_pass(const pass *own, int32_t radix);

/* A pass of radix 4 with a stride of 1, in which every transform of four has roots of its own. */
APART void first_pass(const pass *own)
{
    int32_t quarter = own->count / 4;
    const complex_float *a = own->from, *b = a + quarter, *c = b + quarter, *d = c + quarter;
    const complex_float *roots_1 = own->roots, *roots_2 = roots_1, *roots_3 = roots_1;
    complex_float *to = own->to;
    for (const complex_float *end = b; a != end; to += 4 * AT_ONCE) {
        TRANSFORM_OF_FOUR(load_next(&a), load_next(&b), load_next(&c), load_next(&d));
        store_apart(to, result_0);
        store_apart(to + 1, times(result_1, load_next(&roots_1)));
        store_apart(to + 2, times(result_2, load_next_apart(&roots_2, 2)));
        store_apart(to + 3, times(result_3, load_next_apart(&roots_3, 3)));
    }
}

APART void middle_pass(const pass *own)
{
    int32_t quarter = own->count / 4;
    int32_t stride = own->stride;
    const complex_float *a = own->from, *b = a + quarter, *c = b + quarter, *d = c + quarter;
    complex_float *to_0 = own->to;
    for (int32_t done = 0; done < quarter; done += stride) {
        points root_1 = load_repeated(own->roots + done);
        points root_2 = load_repeated(own->roots + 2 * done);
        points root_3 = load_repeated(own->roots + 3 * done);
        complex_float *to_1 = to_0 + stride, *to_2 = to_1 + stride, *to_3 = to_2 + stride;
        const complex_float *end = a + stride;
        do {
            TRANSFORM_OF_FOUR(load_next(&a), load_next(&b), load_next(&c), load_next(&d));
            store_next(&to_0, result_0);
            store_next(&to_2, times(result_2, root_2));
            store_next(&to_1, times(result_1, root_1));
            store_next(&to_3, times(result_3, root_3));
        } while (a != end);
        to_0 = to_3;
    }
}

/* In a last pass, every root is 1. */
APART void last_pass_of_four(const pass *own)
{
    int32_t stride = own->stride;
    const complex_float *a = own->from, *b = a + stride, *c = b + stride, *d = c + stride;
    complex_float *to_0 = own->to, *to_1 = to_0 + stride, *to_2 = to_1 + stride, *to_3 = to_2 + stride;
    for (const complex_float *end = b; a != end;) {
        TRANSFORM_OF_FOUR(load_next(&a), load_next(&b), load_next(&c), load_next(&d));
        store_next(&to_0, result_0);
        store_next(&to_1, result_1);
        store_next(&to_2, result_2);
        store_next(&to_3, result_3);
    }
}

APART void last_pass_of_two(const pass *own)
{
    const complex_float *a = own->from, *b = a + own->stride;
    complex_float *to_0 = own->to, *to_1 = to_0 + own->stride;
    for (const complex_float *end = b; a != end;) {
        points first = load_next(&a), second = load_next(&b);
        store_next(&to_0, plus(first, second));
        store_next(&to_1, minus(first, second));
    }
}

/* Return the radix of the next pass, for transforms of this length. Odd factors go first, and a single 2 last. */
static inline int32_t radix_for(int32_t length)
{
    int32_t odd_part = length / (length & -length);
    if (odd_part == 1)
        return length == 2 ? 2 : 4;
    int32_t radix = 3;
    while (odd_part % radix)
        radix += 2;
    return radix;
}

/* Transform the points, into one buffer and the other in turn. Return where they are in the end. */
static const complex_float *transformed(const tc_call *call, const complex_float *from, complex_float *one, complex_float *other)
{
    pass own = {from, one, tc_in(call, ROOTS, 0), tc_arg(call, 0), 1};
    while (own.stride < own.count) {
        int32_t length = own.count / own.stride;
        int32_t radix = radix_for(length);
        if (length == 2)
            last_pass_of_two(&own);
        else if (length == 4)
            last_pass_of_four(&own);
        else if (radix != 4)
            any_pass(&own, radix);
        else if (own.stride == 1)
            first_pass(&own);
        else
            middle_pass(&own);
        own.stride *= radix;
        own.from = own.to;
        own.to = own.to == one ? other : one;
    }
    return own.from;
}

/* Declare the two results that come of a point and of the one opposite it. It serves in both directions. */
#define SPLIT(point, opposite, splits)                                                \
    points own_ = (point), mirrored_ = conjugate(opposite);                           \
    points shared_ = times(minus(own_, mirrored_), load_next(&splits));               \
    points result = plus(mirrored_, shared_), opposite_result = conjugate(minus(own_, shared_))

INLINE void fft(const tc_call *call)
{
    int32_t count = tc_arg(call, 0);
    complex_float *out = tc_out(call, 0, 0);
    const complex_float *low = transformed(call, tc_in(call, 0, 0), tc_scratch(call), out);
    const complex_float *high = low + count;
    const complex_float *splits = (const complex_float *)tc_in(call, SPLITS, 0) + 1;
    complex_float *out_high = out + count;
    complex_float first = *low++;
    *out++ = complex_of(first.re + first.im, 0);
    *out_high = complex_of(first.re - first.im, 0);
    for (const complex_float *end = low + count / 2; low != end;) {
        SPLIT(load_next(&low), load_previous(&high), splits);
        store_next(&out, result);
        store_previous(&out_high, opposite_result);
    }
}

/* The inverse transform is the forward one of the points in reverse order, divided by their count. */
INLINE void ifft(const tc_call *call)
{
    int32_t count = tc_arg(call, 0);
    int is_in_the_output = 1; /* at first, so that the last pass ends there */
    for (int32_t length = count; length > 1; length /= radix_for(length))
        is_in_the_output = !is_in_the_output;
    complex_float *one = is_in_the_output ? tc_out(call, 0, 0) : tc_scratch(call);
    complex_float *other = is_in_the_output ? tc_scratch(call) : tc_out(call, 0, 0);

    const complex_float *low = tc_in(call, 0, 0), *high = low + count;
    const complex_float *splits = (const complex_float *)tc_in(call, SPLITS, 0) + 1;
    complex_float *to = one, *to_high = one + count;
    float scale = 1 / (float)count;
    *to++ = complex_of((low->re + high->re) * (scale / 2), (low->re - high->re) * (scale / 2));
    low++;
    for (const complex_float *end = low + count / 2; low != end;) {
        SPLIT(load_next(&low), load_previous(&high), splits);
        store_next(&to, scaled(opposite_result, scale));
        store_previous(&to_high, scaled(result, scale));
    }
    transformed(call, one, other, one);
}
#endif
