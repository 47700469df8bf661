/* A filter with a finite impulse response. The first tap meets the newest sample. */
#include "audio_fir.h"

void tc_fir(const tc_call *call)
{
    int16_t *samples = tc_scratch(call);
    gather_samples(call, samples);
    const int16_t *taps = tc_in(call, 1, 0);
    const int16_t *end_of_taps = taps + tc_in_width(call, 1);
    int16_t *out = tc_out(call, 0, 0);
    int32_t step = tc_arg(call, DECIMATION);
    int32_t last = tc_out_width(call, 0) - 1;
    /* Two results share each load of a tap. If their count is odd, the last one is made twice. */
    for (int32_t x = 0; x <= last; x += 2) {
        int32_t next = x < last ? x + 1 : x;
        const int16_t *one = samples + x * step;
        const int16_t *other = samples + next * step;
        int64_t first_sum = HALF_A_STEP;
        int64_t second_sum = HALF_A_STEP;
        for (const int16_t *tap = end_of_taps; tap != taps;) {
            int32_t weight = *--tap;
            first_sum += weight * *one++;
            second_sum += weight * *other++;
        }
        out[x] = saturate(unclipped(first_sum));
        out[next] = saturate(unclipped(second_sum));
    }
}
