/* Gather the samples of a window of lines into one row. A variant may define COPY_SAMPLES first. */
#ifndef TC_AUDIO_HISTORY_H
#define TC_AUDIO_HISTORY_H
#include "tc_kernel.h"

#ifndef COPY_SAMPLES
#define COPY_SAMPLES copy_one_by_one
static inline void copy_one_by_one(volatile int16_t *to, const int16_t *from, int32_t count)
{
    for (const int16_t *end = from + count; from != end;)
        *to++ = *from++; /* volatile, or it becomes memcpy */
}
#endif

/* Copy the last `count` samples of the first port's window, which has so many rows. */
static inline void copy_last_samples(const tc_call *call, int32_t rows, int16_t *to, int32_t count)
{
    int32_t width = tc_in_width(call, 0);
    while (count > 0) {
        int32_t part = count < width ? count : width;
        count -= part;
        COPY_SAMPLES(to + count, (const int16_t *)tc_in(call, 0, --rows) + width - part, part);
    }
}
#endif
