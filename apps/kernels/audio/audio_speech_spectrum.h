/* The spectrum of `speech_features`: a window, and a Fourier transform of 512 samples in 16 bits.
 *
 * The samples, taken in pairs, are 256 complex points. Four passes of radix 4 transform them, and each divides by 4
 * first, so that nothing overflows. A last step splits their spectrum into that of the samples. Every rounding is where
 * the front end of TensorFlow Lite Micro has it, since the quiet bands consist of little else.
 *
 * Include this after the type `points`, which holds AT_ONCE complex numbers, and the operations on it that are used here. */
#ifndef TC_AUDIO_SPEECH_SPECTRUM_H
#define TC_AUDIO_SPEECH_SPECTRUM_H
#include "audio_butterfly.h"
#include "audio_roots.h"
#include "audio_speech_tables.h"
#include "tc_kernel.h"

#define LINE_SAMPLES 160
#define WINDOW_LINES 3
#define POINTS 256
#define PARTS 2         /* of a point */
#define QUARTER 8191    /* in Q15, as a quarter of 32,767 */
#define HALF 16383
#define SAMPLE_BITS 15  /* without the sign */

/* Write the windowed samples, and zeros after them. Return by how many bits they can be shifted up. */
APART int32_t apply_window(const tc_call *call, int16_t *samples)
{
    const int16_t *weights = window_weights;
    points loudest = no_points();
    for (int32_t row = 0; row < WINDOW_LINES; row++) {
        const int16_t *line = tc_in(call, 0, row);
        for (const int16_t *end = line + LINE_SAMPLES; line != end;) {
            points own = weighted(load_next(&line), load_next(&weights));
            loudest = with_magnitudes(loudest, own);
            store_next(&samples, own);
        }
    }
    for (const int16_t *end = samples + PARTS * POINTS - WINDOW_LINES * LINE_SAMPLES; samples != end;) {
        store_next(&samples, no_points());
        __asm__ volatile(""); /* or the loop becomes memset */
    }
    return SAMPLE_BITS - bit_length(all_bits(loudest) & INT16_MAX);
}

/* The first pass needs no roots. It puts each transform where the digits of its number, in base 4, are reversed. */
APART void first_pass(const int16_t *samples, int32_t shift, int16_t *bins)
{
    const int32_t quarter = PARTS * POINTS / 4;
    for (int32_t number = 0; number < POINTS / 4; number += AT_ONCE, samples += PARTS * AT_ONCE) {
        TRANSFORM_OF_FOUR(scaled(shifted_up(load(samples), shift), QUARTER),
                          scaled(shifted_up(load(samples + quarter), shift), QUARTER),
                          scaled(shifted_up(load(samples + 2 * quarter), shift), QUARTER),
                          scaled(shifted_up(load(samples + 3 * quarter), shift), QUARTER));
        int16_t *to = bins + 4 * PARTS * ((number & 3) << 4 | (number & 12) | number >> 4);
        store_by_quarters(to, result_0);
        store_by_quarters(to + PARTS, result_1);
        store_by_quarters(to + 2 * PARTS, result_2);
        store_by_quarters(to + 3 * PARTS, result_3);
    }
}

/* Join each four transforms, of `part` numbers each, into one. */
INLINE void later_pass(int16_t *bins, const int16_t *all_roots, int32_t part)
{
    for (const int16_t *end = bins + PARTS * POINTS; bins != end; bins += 3 * part) {
        const int16_t *roots = all_roots;
        for (const int16_t *end_of_part = bins + part; bins != end_of_part; bins += PARTS * AT_ONCE, roots += PARTS * AT_ONCE) {
            TRANSFORM_OF_FOUR(scaled(load(bins), QUARTER),
                              times(scaled(load(bins + part), QUARTER), load(roots)),
                              times(scaled(load(bins + 2 * part), QUARTER), load(roots + part)),
                              times(scaled(load(bins + 3 * part), QUARTER), load(roots + 2 * part)));
            store(bins, result_0);
            store(bins + part, result_1);
            store(bins + 2 * part, result_2);
            store(bins + 3 * part, result_3);
        }
    }
}

APART void later_passes(int16_t *bins)
{
    const int16_t *roots = pass_roots;
    for (int32_t part = 4 * PARTS; part < PARTS * POINTS; roots += 3 * part, part *= 4)
        later_pass(bins, roots, part);
}

/* No band has the first bin or the last, so those are left out. */
APART void split(int16_t *bins)
{
    const int16_t *roots = split_roots;
    int16_t *low = bins + PARTS, *high = bins + PARTS * POINTS;
    for (const int16_t *end = low + PARTS * POINTS / 2; low != end;) {
        high -= PARTS * AT_ONCE;
        points own = scaled(load(low), HALF), mirrored = scaled(conjugate(load_reversed(high)), HALF);
        points even = plus(own, mirrored), odd = times(minus(own, mirrored), load_next(&roots));
        store_next(&low, half_sum(even, odd));
        store_reversed(high, half_difference(conjugate(even), conjugate(odd)));
    }
}

/* Write the bins of this firing's window. Return by how many bits they are too large. */
INLINE int32_t find_spectrum(const tc_call *call, int16_t *samples, int16_t *bins)
{
    int32_t shift = apply_window(call, samples);
    first_pass(samples, shift, bins);
    later_passes(bins);
    split(bins);
    return shift;
}
#endif
