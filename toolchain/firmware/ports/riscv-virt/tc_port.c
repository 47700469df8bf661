/* Runs and signals, and the devices. */
#include <stddef.h>

#include "tc_hart.h"

/* A 16550 UART. */
#define UART ((volatile uint8_t *)0x10000000)
#define UART_TRANSMIT 0
#define UART_LINE_STATUS 5
#define UART_READY_TO_TRANSMIT 0x20

/* The test device that ends QEMU. */
#define FINISHER ((volatile uint32_t *)0x100000)
#define FINISHER_PASS 0x5555
#define FINISHER_FAIL 0x3333 /* with the exit status in the upper half */

#define SOFTWARE_INTERRUPT ((volatile uint32_t *)0x2000000) /* by hart */

/* Semihosting. */
#define HOST_OPEN 1
#define HOST_WRITE 5
#define HOST_READ 6
#define MODE_READ_BINARY 1
#define MODE_WRITE_BINARY 5

/* Each run of all cores is a round. A flag holds the round in which it was last set, so none needs clearing. */
static volatile uint32_t round_number;
static volatile uint32_t ended_in[TC_RUNS];
static volatile uint32_t progress_of[TC_CORES]; /* in this round */
static volatile uint32_t finished_in[TC_CORES];

int main(void);
void *memcpy(void *to, const void *from, size_t bytes);

void tc_power_off(int status)
{
    for (;;)
        *FINISHER = status ? (uint32_t)status << 16 | FINISHER_FAIL : FINISHER_PASS;
}

/* Set a flag after all earlier writes, and wake every hart. */
static void publish(volatile uint32_t *flag, uint32_t value)
{
    __sync_synchronize();
    *flag = value;
    __asm__ volatile("fence" ::: "memory");
    for (int hart = 0; hart < TC_CORES; hart++)
        SOFTWARE_INTERRUPT[hart] = 1;
}

/* Return once a word is from `least` to `most`. */
static void sleep_until_within(volatile uint32_t *word, uint32_t least, uint32_t most)
{
    uint32_t hart;
    __asm__ volatile("csrr %0, sscratch" : "=r"(hart));
    for (;;) {
        SOFTWARE_INTERRUPT[hart] = 0;
        __asm__ volatile("fence" ::: "memory");
        uint32_t value = *word;
        if (least <= value && value <= most)
            break;
        tc_sleep();
    }
    __sync_synchronize();
}

static void sleep_until(volatile uint32_t *flag, uint32_t value)
{
    sleep_until_within(flag, value, value);
}

void tc_post_progress(unsigned core, uint32_t progress)
{
    publish(&progress_of[core], progress);
}

void tc_await_progress(unsigned core, uint32_t progress)
{
    sleep_until_within(&progress_of[core], progress, UINT32_MAX);
}

void tc_signal(unsigned run)
{
    publish(&ended_in[run], round_number);
}

void tc_wait(unsigned run)
{
    sleep_until(&ended_in[run], round_number);
}

static void do_own_runs(unsigned hart)
{
    if (tc_cores[hart].run_count) /* an idle core has no program memory */
        tc_on_core(tc_core_main, hart);
}

USED void tc_hart_main(unsigned hart)
{
    __asm__ volatile("csrw sscratch, %0" : : "r"(hart)); /* supervisor mode cannot read mhartid */
    tc_set_up_memories(hart);
    if (TC_CORES == 1 || hart == 0)
        tc_power_off(main());
    for (uint32_t round = 1;; round++) {
        sleep_until(&round_number, round);
        do_own_runs(hart);
        publish(&finished_in[hart], round);
    }
}

void tc_start(void)
{
    for (int core = 0; TC_HAS_STAGES && core < TC_CORES; core++)
        progress_of[core] = 0;
    publish(&round_number, round_number + 1);
}

/* The caller has hart 0, so core 0 begins only now. */
void tc_finish(void)
{
    do_own_runs(0);
    for (int hart = 1; hart < TC_CORES; hart++)
        sleep_until(&finished_in[hart], round_number);
}

void tc_run_all(void)
{
    tc_start();
    tc_finish();
}

void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes)
{
    (void)core;
    (void)tag;
    memcpy(to, from, bytes);
}

void tc_print(const char *text)
{
    for (; *text; text++) {
        while (!(UART[UART_LINE_STATUS] & UART_READY_TO_TRANSMIT))
            continue;
        UART[UART_TRANSMIT] = (uint8_t)*text;
    }
}

/* QEMU knows the request by these three instructions, which must be uncompressed and in one page. */
static uint32_t ask_host(uint32_t request, uint32_t first, uint32_t second, uint32_t third)
{
    uint32_t arguments[] = {first, second, third};
    register uint32_t result __asm__("a0") = request;
    register uint32_t *list __asm__("a1") = arguments;
    __asm__ volatile(".balign 16\n .option push\n .option norvc\n"
                     "slli zero, zero, 31\n ebreak\n srai zero, zero, 7\n"
                     ".option pop"
                     : "+r"(result)
                     : "r"(list)
                     : "memory");
    return result;
}

int tc_read_input(void *to, uint32_t bytes)
{
    static const char name[] = "in.raw";
    static uint32_t file;
    if (!file)
        file = ask_host(HOST_OPEN, (uint32_t)name, MODE_READ_BINARY, sizeof name - 1);
    return ask_host(HOST_READ, file, (uint32_t)to, bytes) == 0;
}

int tc_write_output(const void *from, uint32_t bytes)
{
    static const char name[] = "out.raw";
    static uint32_t file;
    if (!file)
        file = ask_host(HOST_OPEN, (uint32_t)name, MODE_WRITE_BINARY, sizeof name - 1);
    return ask_host(HOST_WRITE, file, (uint32_t)from, bytes) == 0;
}
