/* What a kernel sees. A kernel is `void name(const tc_call *call)`, called once for each firing.
 * Ports and args count from 0, in the order of the YAML. Lines are aligned to 8 bytes.
 * Use the functions at the end. The structs stand here only so that those can be inline, and they may change. */
#ifndef TC_KERNEL_H
#define TC_KERNEL_H
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Every field of the runtime's records is as wide as a pointer, so that the tool can lay them out in words. */
typedef uintptr_t tc_word;

/* The start of each step's record. */
typedef struct tc_turns {
    tc_word tick; /* of its next turn */
    tc_word period;
    struct tc_turns *next; /* step of the block */
} tc_turns;

/* A port's place in its buffer's table of lines. */
typedef struct tc_cursor {
    uint8_t *const *lines; /* of this firing */
    intptr_t width;
    intptr_t rate;
    uint8_t *const *wrap; /* from here on, `lines` goes back by `depth` */
    intptr_t depth;
    struct tc_cursor *next_moving;
} tc_cursor;

/* A node's record. A cursor for each input follows it, and then one for each output. */
typedef struct tc_call {
    tc_turns turns;
    intptr_t firing;
    intptr_t steady_end; /* before this firing, moving the cursors on is all that it takes */
    intptr_t end_firing;
    tc_cursor *moving; /* a list of those that do not come back to the same lines in every firing */
    tc_cursor *outputs;
    const int32_t *args;
    const struct tc_node_step *step;
    const struct tc_context *context;
} tc_call;

/* Return line `row` of an input's window, or of all its stream if it is whole. Beyond the frame, the edge line repeats. */
static inline const void *tc_in(const tc_call *call, int port, int32_t row)
{
    return ((const tc_cursor *)(call + 1))[port].lines[row];
}

/* Return line `row` of those that this firing produces. Write all of it. A whole output has the same lines every time. */
static inline void *tc_out(const tc_call *call, int port, int32_t row)
{
    return call->outputs[port].lines[row];
}

/* Return the elements in an input's line. For a kernel with `tiles`, that is the width of the tile with its halo. */
static inline int32_t tc_in_width(const tc_call *call, int port)
{
    return (int32_t)((const tc_cursor *)(call + 1))[port].width;
}

/* Return the elements in an output's line, which may likewise be a tile's. */
static inline int32_t tc_out_width(const tc_call *call, int port)
{
    return (int32_t)call->outputs[port].width;
}

/* Return one of the node's args. */
static inline int32_t tc_arg(const tc_call *call, int index)
{
    return call->args[index];
}

/* Return the number of this firing. It counts from 0 in each frame. */
static inline int32_t tc_firing(const tc_call *call)
{
    return (int32_t)call->firing;
}

/* Return the frame's column of the first element in an input's line. */
int32_t tc_in_column(const tc_call *call, int port);
/* Return the frame's column of the first element in an output's line. */
int32_t tc_out_column(const tc_call *call, int port);
/* Return the node's `state` bytes. They are zero at the start of each frame, or with `keep_state` only of the first. */
void *tc_state(const tc_call *call);
/* Return the node's `scratch` bytes. Other nodes use them between its firings. */
void *tc_scratch(const tc_call *call);

#ifdef __cplusplus
}
#endif
#endif
