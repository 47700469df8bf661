/* A core's start, its rounds, and the host. */
#include "tc_port.h"

#if TC_CORES > VEX_CORES
#error "the machine has four cores: map with --platform vex4 or vex4_sdram"
#endif

#define USED __attribute__((used)) /* by assembly, which link-time optimisation cannot see into */
#define NUMBER(macro) TC_TEXT(macro)
#define MAIN_STACK_BYTES 16384
#define IDLE_STACK_BYTES 256 /* of each other core, between its rounds */
#define DMA_CORE_REGISTER 0xC0000008
#define HOST_FAULT_REGISTER 0xD0000008

/* In external memory. Core 0 has the last, and the extra bytes above it for main(). */
USED uint8_t tc_outer_stacks[VEX_CORES * IDLE_STACK_BYTES + MAIN_STACK_BYTES] __attribute__((aligned(16)));
/* At the start of each core's data memory. Nothing lies below, so the machine reports an overflow. */
static uint8_t tc_stack[TC_STACK_BYTES] __attribute__((aligned(16), section(".bss.tc_stack")));

/* Every core starts here, takes its stack, and goes on to tc_core_start(core). */
__asm__(".pushsection .text.start, \"ax\"\n"
        ".globl _start\n"
        "_start:\n"
        "    la t0, tc_trap\n"
        "    csrw mtvec, t0\n"
        "    li t0, " NUMBER(DMA_CORE_REGISTER) "\n"
        "    lw a0, 0(t0)\n"
        "    li t0, " NUMBER(IDLE_STACK_BYTES) "\n"
        "    mul t0, t0, a0\n"
        "    la sp, tc_outer_stacks + " NUMBER(VEX_CORES * IDLE_STACK_BYTES) "\n"
        "    sub sp, sp, t0\n"
        "    bnez a0, 1f\n"
        "    li t0, " NUMBER(MAIN_STACK_BYTES) "\n"
        "    add sp, sp, t0\n"
        "1:  tail tc_core_start\n"

        /* tc_enter(core, function, stack) */
        ".globl tc_enter\n"
        "tc_enter:\n"
        "    addi sp, sp, -16\n"
        "    sw ra, 0(sp)\n"
        "    sw s0, 4(sp)\n"
        "    mv s0, sp\n"
        "    mv sp, a2\n"
        "    jalr a1\n"
        "    mv sp, s0\n"
        "    lw ra, 0(sp)\n"
        "    lw s0, 4(sp)\n"
        "    addi sp, sp, 16\n"
        "    ret\n"

        ".balign 4\n"
        "tc_trap:\n"
        "    csrr t0, mepc\n"
        "    li t1, " NUMBER(HOST_FAULT_REGISTER) "\n"
        "    sw t0, 0(t1)\n"
        "    j tc_trap\n"
        ".popsection\n");

int main(void);
void tc_enter(unsigned core, void (*function)(unsigned), uint8_t *stack);

static void power_off(int status)
{
    for (;;)
        VEX_HOST->exit = (uint32_t)status;
}

void tc_on_core(void (*function)(unsigned), unsigned core)
{
    tc_enter(core, function, tc_stack + TC_STACK_BYTES);
}

USED void tc_core_start(unsigned core)
{
    while (core >= TC_CORES)
        __asm__ volatile("wfi");
    tc_load_program(&tc_resident, TC_OVERLAY_ADDRESS);
    if (core == 0)
        power_off(main());
    for (uint32_t round = 1;; round++) {
        while (VEX_MAILBOX->round != round)
            continue;
        tc_on_core(tc_core_main, core);
        VEX_MAILBOX->finished_in[core] = round;
    }
}

void tc_start(void)
{
    for (int core = 0; core < TC_CORES; core++)
        VEX_MAILBOX->next_run[core] = 0;
    for (int core = 0; TC_HAS_STAGES && core < TC_CORES; core++)
        VEX_MAILBOX->progress[core] = 0;
    TC_BARRIER();
    VEX_MAILBOX->round++;
}

/* The caller has core 0, which so begins only now. */
void tc_finish(void)
{
    tc_on_core(tc_core_main, 0);
    uint32_t round = VEX_MAILBOX->round;
    for (int core = 1; core < TC_CORES; core++)
        while (VEX_MAILBOX->finished_in[core] != round)
            continue;
    TC_BARRIER();
}

void tc_run_all(void)
{
    tc_start();
    tc_finish();
}

void tc_print(const char *text)
{
    for (; *text; text++)
        VEX_HOST->print = (uint8_t)*text;
}

static int ask_host(volatile uint32_t *request, const void *bytes, uint32_t length)
{
    TC_BARRIER();
    VEX_HOST->address = (uint32_t)bytes;
    VEX_HOST->length = length;
    int is_whole = (int)*request;
    TC_BARRIER();
    return is_whole;
}

int tc_read_input(void *to, uint32_t bytes)
{
    return ask_host(&VEX_HOST->read_input, to, bytes);
}

int tc_write_output(const void *from, uint32_t bytes)
{
    return ask_host(&VEX_HOST->write_output, from, bytes);
}
