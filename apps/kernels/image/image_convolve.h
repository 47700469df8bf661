/* What `convolve` shares with its variant. Each defines AT_ONCE before it includes this, and convolve_some() after. */
#ifndef TC_IMAGE_CONVOLVE_H
#define TC_IMAGE_CONVOLVE_H
#include "fixed.h"
#include "tc_kernel.h"

enum { SHIFT, OFFSET, LANES, ROWS };

typedef struct {
    const uint8_t *values; /* from the one that it takes for the first pixel whose taps all lie within the line */
    int32_t weight;
} tap;

typedef struct {
    const tap *taps;
    const tap *end;
    int32_t half; /* with which a sum begins, so that it is rounded */
    int32_t shift;
    int32_t offset;
} filter;

/* Make AT_ONCE values, from the taps' values at `first` on. */
static inline void convolve_some(const filter *own, int32_t first, uint8_t *out);

static inline uint8_t level_of(const filter *own, int32_t sum)
{
    return (uint8_t)clamp((sum >> own->shift) + own->offset, 0, UINT8_MAX);
}

/* Make the pixels from `x` up to `end`, whose taps may reach beyond the line. */
__attribute__((noinline)) static void convolve_edge(const tc_call *call, const filter *own, int32_t x, int32_t end)
{
    int32_t lanes = tc_arg(call, LANES);
    int32_t columns = tc_in_width(call, 1);
    int32_t last = tc_in_width(call, 0) - 1;
    uint8_t *out = tc_out(call, 0, 0);
    for (; x < end; x++)
        for (int32_t lane = 0; lane < lanes; lane++) {
            int32_t sum = own->half;
            for (int32_t column = 0; column < columns; column++) {
                int32_t place = clamp(x + column - columns / 2, 0, last) * lanes + lane;
                for (int32_t row = 0; row < tc_arg(call, ROWS); row++)
                    sum += ((const int16_t *)tc_in(call, 1, row))[column] * ((const uint8_t *)tc_in(call, 0, row))[place];
            }
            out[x * lanes + lane] = level_of(own, sum);
        }
}

static inline void convolve(const tc_call *call)
{
    int32_t lanes = tc_arg(call, LANES);
    int32_t columns = tc_in_width(call, 1);
    int32_t width = tc_in_width(call, 0);
    int32_t inner_pixels = width - (columns - 1);
    tap *next = tc_scratch(call);
    filter own = {next, next + columns * tc_arg(call, ROWS), (1 << tc_arg(call, SHIFT)) / 2, tc_arg(call, SHIFT), tc_arg(call, OFFSET)};
    int32_t last = inner_pixels * lanes - AT_ONCE;
    if (last < 0) {
        convolve_edge(call, &own, 0, width);
        return;
    }
    for (int32_t row = 0; row < tc_arg(call, ROWS); row++)
        for (int32_t column = 0; column < columns; column++, next++) {
            next->values = (const uint8_t *)tc_in(call, 0, row) + column * lanes;
            next->weight = ((const int16_t *)tc_in(call, 1, row))[column];
        }
    convolve_edge(call, &own, 0, columns / 2);
    convolve_edge(call, &own, columns / 2 + inner_pixels, width);

    /* The last few values are made with some of those before them again. */
    const filter unshared = own; /* no store can change this one, so it stays in registers */
    uint8_t *out = (uint8_t *)tc_out(call, 0, 0) + columns / 2 * lanes;
    for (int32_t first = 0; first < last + AT_ONCE; first += AT_ONCE) {
        first = first < last ? first : last;
        convolve_some(&unshared, first, out + first);
    }
}
#endif
