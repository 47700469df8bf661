/* What a kernel sees. A kernel is `void name(const tc_call *call)`, called once for each firing.
 * Ports and args count from 0, in the order of the YAML. Lines are aligned to 8 bytes. */
#ifndef TC_KERNEL_H
#define TC_KERNEL_H
#include <stdint.h>

typedef struct tc_call tc_call;

/* Line `row` of an input's window. Beyond the frame, the edge line repeats. */
const void *tc_in(const tc_call *call, int port, int32_t row);
/* Line `row` of those that this firing produces. Write all of each. */
void *tc_out(const tc_call *call, int port, int32_t row);
/* In elements. */
int32_t tc_in_width(const tc_call *call, int port);
int32_t tc_out_width(const tc_call *call, int port);
int32_t tc_arg(const tc_call *call, int index);
/* The node's `state` bytes, zeroed at the start of each frame. */
void *tc_state(const tc_call *call);
/* Counts from 0 in each frame. */
int32_t tc_firing(const tc_call *call);
#endif
