/* A count of the bytes that the DMA is asked to move between each two memories, for `toolchain run`.
 * It knows the memories only by the addresses that the firmware gives. Only tc_port.c includes this. */
#ifndef TC_LINKS_H
#define TC_LINKS_H
#include <inttypes.h>
#include <stdio.h>

#include "tc_runtime.h"

/* Each core counts for itself. */
static uint64_t moved_bytes[TC_CORES][TC_MEMORIES][TC_MEMORIES]; /* by far and near memory */
static uint64_t loaded_bytes[TC_CORES];

static const tc_area *area_with(const void *address)
{
    const tc_area *area = tc_areas;
    while (area->bytes && (uintptr_t)address - (uintptr_t)area->start >= area->bytes)
        area++;
    return area;
}

static void count_transfer(unsigned core, const uint8_t *to, const uint8_t *from, uint32_t bytes)
{
    int is_write = area_with(from)->holds_buffers;
    const tc_area *far = area_with(is_write ? to : from);
    const tc_area *near = area_with(is_write ? from : to);
    uint32_t burst = tc_bursts[far->memory][near->memory];
    if (!far->bytes || !near->bytes || !burst) /* a buffer that the caller has bound, or a link that the chip lacks */
        return;
    uint32_t first_byte = (uint32_t)((is_write ? to : from) - far->start);
    if (far->memory == near->memory) /* from core to core, a burst starts with the line */
        first_byte = 0;
    moved_bytes[core][far->memory][near->memory] += (first_byte % burst + bytes + burst - 1) / burst * burst;
}

void tc_count_load(unsigned core, uint32_t bytes)
{
    loaded_bytes[core] += bytes;
}

__attribute__((destructor)) static void print_counts(void)
{
    for (unsigned core = 0; core < TC_CORES; core++) {
        printf("tc_loaded %u %" PRIu64 "\n", core, loaded_bytes[core]);
        for (unsigned far = 0; far < TC_MEMORIES; far++)
            for (unsigned near = 0; near < TC_MEMORIES; near++)
                if (moved_bytes[core][far][near])
                    printf("tc_moved %u %u %" PRIu64 "\n", far, near, moved_bytes[core][far][near]);
    }
}
#endif
