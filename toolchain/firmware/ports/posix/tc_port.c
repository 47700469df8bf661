#define _POSIX_C_SOURCE 200809L
#include "tc_port.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tc_runtime.h"

#if TC_HAS_CACHES
#include "tc_cache.h"
#else
#define fill_as_dma memset
#define copy_as_dma memcpy
#endif

#ifdef TC_COUNT_LINKS
#include "tc_links.h"
#else
#define count_transfer(core, to, from, bytes)
#endif

#ifdef TC_RANDOM_DELAYS
#include "tc_delays.h"
#else
#define tc_dawdle(core)
#endif

#define SPOILT 0xA5 /* any byte that real output is unlikely to be full of */
#define NANOSECONDS_A_SECOND 1000000000u
#define YIELDS_BEFORE_A_NAP 200
#define NAP_NANOSECONDS 50000

/* This DMA is as awkward as a real one may be: it spoils the target at once and copies only when waited for.
 * So firmware that touches a line in flight gives wrong output on the host, too. */
typedef struct {
    unsigned tag;
    void *to;
    const void *from;
    uint32_t bytes;
} copy;

static copy in_flight[TC_CORES][TC_MOST_IN_FLIGHT];
static unsigned in_flight_count[TC_CORES];
static pthread_t threads[TC_CORES];
static unsigned char ended[TC_RUNS];
static uint32_t progress_of[TC_CORES];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes)
{
    tc_dawdle(core);
    count_transfer(core, to, from, bytes);
    if (in_flight_count[core] == TC_MOST_IN_FLIGHT) { /* only a faulty runtime starts more, and its count shows that */
        copy_as_dma(to, from, bytes);
        return;
    }
    fill_as_dma(to, SPOILT, bytes);
    in_flight[core][in_flight_count[core]++] = (copy){tag, to, from, bytes};
}

void tc_dma_wait(unsigned core, unsigned tag)
{
    tc_dawdle(core);
    /* From the back, so that the last entry can fill the gap. */
    for (unsigned i = in_flight_count[core]; i > 0; i--) {
        copy *pending = &in_flight[core][i - 1];
        if (pending->tag == tag) {
            copy_as_dma(pending->to, pending->from, pending->bytes);
            in_flight_count[core]--;
            *pending = in_flight[core][in_flight_count[core]];
        }
    }
}

void tc_signal(unsigned run)
{
    pthread_mutex_lock(&lock);
    ended[run] = 1;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
}

void tc_wait(unsigned run)
{
    pthread_mutex_lock(&lock);
    while (!ended[run])
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
}

/* These take no lock. That would order the threads more than a chip orders its cores, and hide races from a sanitizer. */
void tc_post_progress(unsigned core, uint32_t progress)
{
    __atomic_store_n(&progress_of[core], progress, __ATOMIC_RELEASE);
    tc_dawdle(core);
}

void tc_await_progress(unsigned core, uint32_t progress)
{
    static const struct timespec nap = {0, NAP_NANOSECONDS};
    for (unsigned looks = 0; __atomic_load_n(&progress_of[core], __ATOMIC_ACQUIRE) < progress; looks++) {
        if (looks < YIELDS_BEFORE_A_NAP)
            sched_yield();
        else
            nanosleep(&nap, NULL);
    }
}

static void *core_thread(void *core)
{
    tc_core_main((unsigned)(uintptr_t)core);
    return NULL;
}

void tc_start(void)
{
    memset(ended, 0, sizeof ended);
    memset(progress_of, 0, sizeof progress_of);
    for (uintptr_t core = 0; core < TC_CORES; core++)
        if (pthread_create(&threads[core], NULL, core_thread, (void *)core)) {
            fputs("cannot start a thread for each core\n", stderr);
            exit(1);
        }
}

void tc_finish(void)
{
    for (int core = 0; core < TC_CORES; core++)
        pthread_join(threads[core], NULL);
}

void tc_run_all(void)
{
    tc_start();
    tc_finish();
}

void tc_print(const char *text)
{
    fputs(text, stdout);
}

uint64_t tc_counter(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NANOSECONDS_A_SECOND + (uint64_t)now.tv_nsec;
}

int tc_read_input(void *to, uint32_t bytes)
{
    static FILE *file;
    if (!file)
        file = fopen("in.raw", "rb");
    return file && fread(to, bytes, 1, file) == 1;
}

int tc_write_output(const void *from, uint32_t bytes)
{
    static FILE *file; /* flushed at exit; the tool checks its length */
    if (!file)
        file = fopen("out.raw", "wb");
    return file && fwrite(from, bytes, 1, file) == 1;
}
