/* Transfers on a chip whose routes differ in their bursts, in their caches, or in who does the copying.
 * Only tc_runs.c includes this, so that it takes none of the cores' program memory. */
#ifndef TC_ROUTES_H
#define TC_ROUTES_H
#include "tc_copying.h"
#include "tc_port.h"
#include "tc_runtime.h"

/* Return the bytes of the bursts that so many bytes touch, from this one of a line on. A core's own copy takes none. */
static inline uint32_t tc_in_bursts(const tc_route *route, uint32_t first_byte, uint32_t bytes)
{
    uint32_t burst = route->burst;
    return burst ? (first_byte % burst + bytes + burst - 1) / burst * burst : 0;
}

static inline int tc_has_cached_target(const tc_route *route, int is_write)
{
    return TC_HAS_CACHES && (is_write ? route->is_far_cached : route->is_near_cached);
}

/* Start one transfer. If its target is cached, the caller must invalidate that once more when it has ended. */
static inline void tc_launch(const tc_route *route, int is_write, unsigned core, unsigned tag, uint8_t *to,
                             const uint8_t *from, uint32_t bytes)
{
    if (!route->burst) {
        tc_copy(to, from, bytes);
        return;
    }
#if TC_HAS_CACHES
    if (is_write ? route->is_near_cached : route->is_far_cached)
        tc_cache_clean((uint8_t *)(uintptr_t)from, bytes);
    if (is_write && route->is_far_cached) /* a caller's buffer may share its first and last line with other data */
        tc_cache_clean(to, bytes);
    if (tc_has_cached_target(route, is_write)) /* or a changed line might be written back over what arrives */
        tc_cache_invalidate(to, bytes);
#else
    (void)is_write;
#endif
    tc_dma_start(core, tag, to, from, bytes);
}

#if TC_HAS_ROUTES

#if TC_HAS_CACHES
/* A transfer into a cached memory. A core may read ahead, so the cache can have old lines of it until it has ended. */
typedef struct {
    uint8_t *to;
    uint32_t bytes;
    uint32_t tag;
} tc_under_way;

static tc_under_way tc_all_under_way[TC_CORES][TC_MOST_IN_FLIGHT];
static uint32_t tc_under_way_count[TC_CORES];
#endif

static inline const tc_route *tc_route_of(const tc_transfer *dma)
{
    return &tc_routes[tc_route_numbers[dma->core][dma->step->traffic >> TC_TRAFFIC_BITS]];
}

uint8_t tc_straddles_on_route(const tc_transfer *dma, uint32_t first_byte, uint32_t bytes)
{
    const tc_route *route = tc_route_of(dma);
    return tc_in_bursts(route, first_byte, bytes) != tc_in_bursts(route, 0, bytes);
}

void tc_start_on_route(tc_transfer *dma, uint8_t *to, const uint8_t *from, uint32_t bytes)
{
    const tc_route *route = tc_route_of(dma);
    int is_write = dma->step->direction & TC_WRITE;
    dma->moved += tc_in_bursts(route, 0, bytes) + dma->straddles * route->burst;
    tc_launch(route, is_write, dma->core, dma->tag, to, from, bytes);
#if TC_HAS_CACHES
    if (tc_has_cached_target(route, is_write))
        tc_all_under_way[dma->core][tc_under_way_count[dma->core]++] = (tc_under_way){to, bytes, dma->tag};
#endif
}

void tc_wait_on_route(unsigned core, unsigned tag)
{
    tc_dma_wait(core, tag);
#if TC_HAS_CACHES
    /* From the back, so that the last entry can fill the gap. */
    for (uint32_t place = tc_under_way_count[core]; place > 0; place--) {
        tc_under_way *ended = &tc_all_under_way[core][place - 1];
        if (ended->tag != tag)
            continue;
        const tc_under_way *last = &tc_all_under_way[core][--tc_under_way_count[core]];
        tc_cache_invalidate(ended->to, ended->bytes);
        ended->to = last->to;
        ended->bytes = last->bytes;
        ended->tag = last->tag;
    }
#endif
}

#endif
#endif
