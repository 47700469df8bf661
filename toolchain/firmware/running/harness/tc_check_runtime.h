/* `toolchain run --check` appends this to tc_runtime.h, so that every firing goes through tc_check.c. */
#ifndef TC_CHECK_RUNTIME_H
#define TC_CHECK_RUNTIME_H

/* What the firmware's own tables leave out. */
typedef struct {
    uint32_t number; /* in the application */
    uint32_t args;
    uint32_t state_bytes;
    uint32_t scratch_bytes;
    const char *lasting; /* by input: '1' if its lines keep their addresses, so that the state may point at them */
} tc_checked_node;

extern const tc_checked_node *const tc_checked_nodes[]; /* by block, and then by place in the block */

void tc_checked_fire(const tc_run *run, uint32_t place, void (*kernel)(const tc_call *), const tc_call *call);
void tc_checked_run_ended(const tc_run *run);

#undef TC_FIRE
#define TC_FIRE(node, kernel, next_firing) tc_checked_fire(tc_the_run, node, kernel, next_firing)
#undef TC_RUN_ENDED
#define TC_RUN_ENDED tc_checked_run_ended
#endif
