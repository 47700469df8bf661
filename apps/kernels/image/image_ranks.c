/* The median, erosion and dilation, a byte at a time. */
#include <stdint.h>

#define AT_ONCE 1
typedef uint32_t levels;

static inline levels load_levels(const uint8_t **from, int32_t count) { return *((*from += count) - count); }
static inline void store_levels(uint8_t **to, levels value, int32_t count) { *((*to += count) - count) = (uint8_t)value; }
static inline levels lesser(levels a, levels b) { return a < b ? a : b; }
static inline levels greater(levels a, levels b) { return a < b ? b : a; }

#include "image_ranks.h"

void tc_median(const tc_call *call)
{
    median(call);
}

void tc_erode(const tc_call *call)
{
    extreme_of_squares(call, 1);
}

void tc_dilate(const tc_call *call)
{
    extreme_of_squares(call, 0);
}
