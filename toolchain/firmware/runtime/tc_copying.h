/* A core's own copy, where no DMA does it. */
#ifndef TC_COPYING_H
#define TC_COPYING_H
#include <stdint.h>

/* The accesses are volatile, or the loops would become memcpy. */
static inline void tc_copy(uint8_t *to, const uint8_t *from, uint32_t bytes)
{
    uint32_t at = 0;
    if (((uintptr_t)to | (uintptr_t)from) % 4 == 0)
        for (; at + 4 <= bytes; at += 4)
            *(volatile uint32_t *)(void *)(to + at) = *(const uint32_t *)(const void *)(from + at);
    for (; at < bytes; at++)
        *(volatile uint8_t *)(to + at) = from[at];
}
#endif
