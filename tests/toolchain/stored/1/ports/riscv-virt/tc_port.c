#include "tc_port.h"

#include <stddef.h>

#include "tc_runtime.h"

#define UART ((volatile uint8_t *)0x10000000)
#define FINISHER ((volatile uint32_t *)0x100000)
#define SOFTWARE_INTERRUPT ((volatile uint32_t *)0x2000000) /* by hart */
#define MAIN_STACK_BYTES 4096
#define STACK_GUARD 0x57ACF00Du
#define TEXT(value) #value
#define NUMBER(macro) TEXT(macro)

/* Hart 0 has the last stack, and the extra bytes above it for main(). */
uint32_t tc_stacks[(TC_CORES * TC_STACK_BYTES + MAIN_STACK_BYTES) / 4] __attribute__((aligned(16)));
static volatile uint32_t round_number, ended_in[TC_RUNS], finished_in[TC_CORES];
int main(void);

__asm__(".section .text.start, \"ax\"\n"
        ".globl _start\n"
        "_start: la t0, tc_trap\n csrw mtvec, t0\n"
        "  csrr a0, mhartid\n li t0, " NUMBER(TC_CORES) "\n bgeu a0, t0, 2f\n"
        "  sub t0, t0, a0\n li t1, " NUMBER(TC_STACK_BYTES) "\n mul t0, t0, t1\n la sp, tc_stacks\n add sp, sp, t0\n"
        "  bnez a0, 1f\n li t0, " NUMBER(MAIN_STACK_BYTES) "\n add sp, sp, t0\n"
        "1: andi sp, sp, -16\n li t0, 8\n csrw mie, t0\n j tc_hart_main\n" /* a software interrupt ends wfi */
        "2: wfi\n j 2b\n"
        ".text\n");

static void power_off(int status)
{
    for (;;)
        *FINISHER = status ? (uint32_t)status << 16 | 0x3333 : 0x5555;
}

__attribute__((aligned(4))) void tc_trap(void)
{
    tc_print("trap\n");
    power_off(1);
}

static void publish(volatile uint32_t *flag, uint32_t value)
{
    __sync_synchronize();
    *flag = value;
    __asm__ volatile("fence" ::: "memory");
    for (int hart = 0; hart < TC_CORES; hart++)
        SOFTWARE_INTERRUPT[hart] = 1;
}

static void sleep_until(volatile uint32_t *flag, uint32_t value)
{
    uint32_t hart;
    __asm__("csrr %0, mhartid" : "=r"(hart));
    for (;;) {
        SOFTWARE_INTERRUPT[hart] = 0;
        __asm__ volatile("fence" ::: "memory");
        if (*flag == value)
            break;
        __asm__ volatile("wfi");
    }
    __sync_synchronize();
}

void tc_signal(unsigned run) { publish(&ended_in[run], round_number); }
void tc_wait(unsigned run) { sleep_until(&ended_in[run], round_number); }

void tc_hart_main(unsigned hart)
{
    tc_stacks[(TC_CORES - 1 - hart) * TC_STACK_BYTES / 4] = STACK_GUARD;
    if (hart == 0)
        power_off(main());
    for (uint32_t round = 1;; round++) {
        sleep_until(&round_number, round);
        tc_core_main(hart);
        publish(&finished_in[hart], round);
    }
}

void tc_run_all(void)
{
    publish(&round_number, round_number + 1);
    tc_core_main(0);
    for (int hart = 1; hart < TC_CORES; hart++)
        sleep_until(&finished_in[hart], round_number);
    for (int hart = 0; hart < TC_CORES; hart++)
        if (tc_stacks[hart * TC_STACK_BYTES / 4] != STACK_GUARD) {
            tc_print("a stack overflowed: raise runtime.stack in the platform\n");
            power_off(1);
        }
}

/* Compilers call these two even in freestanding code. */
void *memcpy(void *to, const void *from, size_t bytes)
{
    size_t at = 0;
    if (((uintptr_t)to | (uintptr_t)from) % 4 == 0)
        for (; at + 4 <= bytes; at += 4)
            ((volatile uint32_t *)to)[at / 4] = ((const uint32_t *)from)[at / 4];
    for (; at < bytes; at++)
        ((volatile uint8_t *)to)[at] = ((const uint8_t *)from)[at];
    return to;
}

void *memset(void *to, int value, size_t bytes)
{
    while (bytes--)
        ((volatile uint8_t *)to)[bytes] = (uint8_t)value;
    return to;
}

void tc_dma_start(unsigned core, unsigned tag, void *to, const void *from, uint32_t bytes)
{
    (void)core, (void)tag;
    memcpy(to, from, bytes);
}

void tc_print(const char *text)
{
    for (; *text; text++) {
        while (!(UART[5] & 0x20))
            continue;
        UART[0] = (uint8_t)*text;
    }
}
