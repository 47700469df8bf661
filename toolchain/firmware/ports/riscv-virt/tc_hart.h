/* What the files of this port share. */
#ifndef TC_HART_H
#define TC_HART_H
#include "tc_port.h"
#include "tc_runtime.h"

#define USED __attribute__((used)) /* by assembly, which link-time optimisation cannot see into */

/* Each hart sees its stack from here on. Nothing is mapped for hundreds of MiB below, so any overflow traps. */
#define STACK_ADDRESS 0x70000000u

/* In machine mode, once on each hart: map its memories and load the runtime. */
void tc_set_up_memories(unsigned hart);
/* In either mode: sleep until this hart's software interrupt is pending. */
void tc_sleep(void);
void tc_hart_main(unsigned hart);
void tc_power_off(int status);
#endif
