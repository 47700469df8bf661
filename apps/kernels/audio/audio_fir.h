/* What `fir` shares with its variants. Its sums have 64 bits, so they are exact for any taps. */
#ifndef TC_AUDIO_FIR_H
#define TC_AUDIO_FIR_H
#include "audio_history.h"
#include "fixed.h"

enum { DECIMATION, LINES_TAKEN, ROWS };

#define TAP_BITS 15
#define HALF_A_STEP (1 << (TAP_BITS - 1)) /* with which a sum begins, so that it is rounded */

/* With at most 4,096 taps, the shifted sum has fewer than 32 bits. */
static inline int32_t unclipped(int64_t sum)
{
    return (int32_t)(sum >> TAP_BITS);
}

/* Gather all samples that this firing's results are made of, with the oldest first. */
static inline void gather_samples(const tc_call *call, int16_t *to)
{
    int32_t count = tc_in_width(call, 1) - 1 + tc_arg(call, LINES_TAKEN) * tc_in_width(call, 0);
    copy_last_samples(call, tc_arg(call, ROWS), to, count);
}
#endif
