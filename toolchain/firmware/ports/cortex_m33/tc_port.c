/* Runs and signals. */
#include "tc_port.h"

#include "tc_runtime.h"
#include "tc_start.h"

/* An interrupt saves 26 words on the stack that it finds, and may skip one more to align them. */
#define INTERRUPT_BYTES 108
#define STACK_WORDS ((TC_STACK_BYTES + INTERRUPT_BYTES) / sizeof(uint64_t) + 1)

static uint64_t stacks[TC_CORES][STACK_WORDS];

/* Each run of all cores is a round. A flag holds the round in which it was last set, so none needs clearing. */
static volatile uint32_t round_number;
static volatile uint32_t ended_in[TC_RUNS];
static volatile uint32_t progress_of[TC_CORES]; /* in this round */
static volatile uint32_t second_core_finished_in;

/* In tc_cortex.S. */
void tc_call_on_stack(unsigned core, void (*function)(unsigned), void *bottom, void *top);

void tc_on_core(void (*function)(unsigned), unsigned core)
{
    tc_call_on_stack(core, function, stacks[core], stacks[core] + STACK_WORDS);
}

/* Set a flag after all earlier writes, and wake the other core. */
static void publish(volatile uint32_t *flag, uint32_t value)
{
    __asm__ volatile("dmb" ::: "memory");
    *flag = value;
    __asm__ volatile("dsb\n sev" ::: "memory");
}

static void sleep_until(const volatile uint32_t *flag, uint32_t value)
{
    while (*flag != value)
        __asm__ volatile("wfe");
    __asm__ volatile("dmb" ::: "memory");
}

void tc_signal(unsigned run)
{
    publish(&ended_in[run], round_number);
}

void tc_wait(unsigned run)
{
    sleep_until(&ended_in[run], round_number);
}

void tc_post_progress(unsigned core, uint32_t progress)
{
    publish(&progress_of[core], progress);
}

void tc_await_progress(unsigned core, uint32_t progress)
{
    while (progress_of[core] < progress)
        __asm__ volatile("wfe");
    __asm__ volatile("dmb" ::: "memory");
}

static void second_core_main(void)
{
    for (uint32_t round = 1;; round++) {
        sleep_until(&round_number, round);
        tc_on_core(tc_core_main, TC_CORES - 1);
        publish(&second_core_finished_in, round);
    }
}

static int second_core_has_runs(void)
{
    return TC_CORES > 1 && tc_cores[TC_CORES - 1].run_count > 0;
}

void tc_start(void)
{
    static int is_launched;
    if (second_core_has_runs() && !is_launched) {
        is_launched = 1;
        tc_launch_second_core(second_core_main);
    }
    for (int core = 0; TC_HAS_STAGES && core < TC_CORES; core++)
        progress_of[core] = 0;
    publish(&round_number, round_number + 1);
}

/* The caller has core 0, which so begins only now. */
void tc_finish(void)
{
    tc_on_core(tc_core_main, 0);
    if (second_core_has_runs())
        sleep_until(&second_core_finished_in, round_number);
}

void tc_run_all(void)
{
    tc_start();
    tc_finish();
}
