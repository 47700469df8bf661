/* Histograms and lookup tables of bytes. */
#include "tc_kernel.h"

#define LEVELS 256

void tc_histogram(const tc_call *call)
{
    const uint8_t *src = tc_in(call, 0, 0);
    uint32_t *bins = tc_out(call, 0, 0);
    int32_t width = tc_in_width(call, 0);
    for (int32_t x = 0; x < width; x++)
        bins[src[x]]++;
}

/* Map each level to the share of the pixels up to it, leaving out those of the darkest level that occurs. */
void tc_equalising_table(const tc_call *call)
{
    const uint32_t *bins = tc_in(call, 0, 0);
    uint8_t *table = tc_out(call, 0, 0);
    int darkest = 0;
    while (darkest < LEVELS - 1 && bins[darkest] == 0)
        darkest++;
    uint64_t brighter = 0;
    for (int level = darkest + 1; level < LEVELS; level++)
        brighter += bins[level];

    /* The quotient only grows, so counting it up spares a 64-bit division. */
    uint64_t remainder = brighter / 2;
    int quotient = 0;
    for (int level = 0; level < LEVELS; level++) {
        if (level > darkest)
            remainder += (uint64_t)bins[level] * (LEVELS - 1);
        for (; brighter && remainder >= brighter; remainder -= brighter)
            quotient++;
        table[level] = (uint8_t)(brighter ? quotient : level); /* a flat image stays as it is */
    }
}

void tc_lookup(const tc_call *call)
{
    const uint8_t *src = tc_in(call, 0, 0);
    const uint8_t *table = tc_in(call, 1, 0);
    uint8_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++)
        out[x] = table[src[x]];
}
