/* Runs and signals. A core that waits for another sleeps, and any core that has news wakes them all. */
#include "tc_port.h"

#include "tc_start.h"

#define STACK_ALIGNMENT 16
#define STACK_WORDS ((TC_STACK_BYTES + STACK_ALIGNMENT - 1) / STACK_ALIGNMENT * (STACK_ALIGNMENT / 4))
#define GUARD_WORDS 4 /* below each stack; they also put the stacks' tops into different banks */
#define GUARD_PATTERN 0x5AFE57ACu

static uint32_t stacks[TC_CORES][GUARD_WORDS + STACK_WORDS] __attribute__((aligned(STACK_ALIGNMENT), section(".bss.tc_stacks")));

/* A core takes its runs in the order of their numbers, so one word for each core says which have ended. */
static volatile uint32_t next_run[TC_CORES] TC_IN_L1;

/* Each call of tc_run_all() is a round. */
static volatile uint32_t round_number TC_IN_L1;
static volatile uint32_t progress_of[TC_CORES] TC_IN_L1; /* in this round */
static volatile uint32_t finished_round[TC_CORES] TC_IN_L1;

void tc_on_core(void (*function)(unsigned), unsigned core)
{
    uint32_t *guard = stacks[core];
    for (int word = 0; word < GUARD_WORDS; word++)
        guard[word] = GUARD_PATTERN;
    tc_call_on_stack(core, function, guard + GUARD_WORDS + STACK_WORDS);
    for (int word = 0; word < GUARD_WORDS; word++)
        if (guard[word] != GUARD_PATTERN)
            tc_fail("\ntrap: a stack overflowed: run toolchain calibrate, or raise runtime.stack in the platform\n");
}

/* Set a word after all earlier writes, and wake the cores. */
static inline void publish(volatile uint32_t *word, uint32_t value)
{
    TC_BARRIER();
    *word = value;
    PULP_RAISE_SOFTWARE_EVENT = (1u << TC_CORES) - 1;
}

static inline void sleep_until(const volatile uint32_t *word, uint32_t value)
{
    while (*word != value)
        tc_sleep();
    TC_BARRIER();
}

void tc_signal(unsigned run)
{
    publish(&next_run[tc_runs[run].core], run + 1);
}

void tc_wait(unsigned run)
{
    const volatile uint32_t *next = &next_run[tc_runs[run].core];
    while (*next <= run)
        tc_sleep();
    TC_BARRIER();
}

void tc_post_progress(unsigned core, uint32_t progress)
{
    publish(&progress_of[core], progress);
}

void tc_await_progress(unsigned core, uint32_t progress)
{
    while (progress_of[core] < progress)
        tc_sleep();
    TC_BARRIER();
}

void tc_serve_rounds(unsigned core)
{
    for (uint32_t round = 1;; round++) {
        sleep_until(&round_number, round);
        tc_on_core(tc_core_main, core);
        publish(&finished_round[core], round);
    }
}

void tc_start(void)
{
    for (unsigned core = 0; core < TC_CORES; core++)
        next_run[core] = 0;
    for (int core = 0; TC_HAS_STAGES && core < TC_CORES; core++)
        progress_of[core] = 0;
    publish(&round_number, round_number + 1);
}

/* The caller has core 0, which so begins only now. */
void tc_finish(void)
{
    tc_on_core(tc_core_main, 0);
    for (unsigned core = 1; core < TC_CORES; core++)
        sleep_until(&finished_round[core], round_number);
}

void tc_run_all(void)
{
    tc_start();
    tc_finish();
}
