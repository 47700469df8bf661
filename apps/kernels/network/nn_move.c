/* The kernel behind every layer that only rearranges. */
#include "nn_bytes.h"

static inline void copy_bytes(int8_t *to, const int8_t *from, int32_t count)
{
    nn_copy(to, from, count);
}

/* `to` is the start of a line, so it is aligned. */
static inline void fill_bytes(int8_t *to, int32_t value, int32_t count)
{
    nn_word four = (uint8_t)value * 0x01010101u;
    for (; count >= 4; count -= 4, to += 4)
        *(volatile nn_word *)(void *)to = four; /* volatile, or it becomes memset */
    nn_fill(to, value, count);
}

#define move_bytes nn_copy_apart
#include "nn_moving.h"

void tc_nn_move(const tc_call *call)
{
    nn_move(call);
}
