/* A filter with a finite impulse response, with the DSP instructions. Each takes two taps and two samples. */
#include "ops_arm_dsp.h"

#define COPY_SAMPLES(to, from, count) copy_bytes((int8_t *)(to), (const int8_t *)(from), 2 * (count))
#include "audio_fir.h"

#define TAPS_AT_ONCE 4

/* Two results, `step` samples apart, share each load of the taps. The taps are read from their end. */
APART void in_pairs(const int16_t *samples, const int16_t *taps, int32_t tap_count, int16_t *out, int32_t pairs, int32_t step)
{
    const int8_t *one = (const int8_t *)samples, *other = (const int8_t *)(samples + step);
    const int16_t *end = out + 2 * pairs;
    int32_t onward = 2 * (2 * step - tap_count); /* bytes */
    for (; out != end; out += 2, one += onward, other += onward) {
        const int8_t *tap = (const int8_t *)(taps + tap_count);
        long_sum first = {HALF_A_STEP, 0}, second = first;
        do {
            word later = previous_word(&tap);
            first = smlaldx(next_word(&one), later, first);
            second = smlaldx(next_word(&other), later, second);
            word earlier = previous_word(&tap);
            first = smlaldx(next_word(&one), earlier, first);
            second = smlaldx(next_word(&other), earlier, second);
        } while (tap != (const int8_t *)taps);
        out[0] = (int16_t)ssat(unclipped(value_of(first)), 16);
        out[1] = (int16_t)ssat(unclipped(value_of(second)), 16);
    }
}

void tc_fir_dsp(const tc_call *call)
{
    const int16_t *taps = tc_in(call, 1, 0);
    int32_t tap_count = tc_in_width(call, 1);
    int16_t *samples = tc_scratch(call);
    int32_t padding = -tap_count & (TAPS_AT_ONCE - 1);
    if (padding) { /* taps of zero meet whatever lies before the samples */
        COPY_SAMPLES(samples, taps, tap_count);
        fill_bytes((int8_t *)(samples + tap_count), 0, 2 * padding);
        taps = samples;
        tap_count += padding;
        samples += tap_count;
    }
    gather_samples(call, samples + padding);

    int16_t *out = tc_out(call, 0, 0);
    int32_t count = tc_out_width(call, 0);
    int32_t step = tc_arg(call, DECIMATION);
    in_pairs(samples, taps, tap_count, out, count / 2, step);
    if (count % 2) {
        int16_t twice[2];
        in_pairs(samples + (count - 1) * step, taps, tap_count, twice, 1, 0);
        out[count - 1] = twice[0];
    }
}
