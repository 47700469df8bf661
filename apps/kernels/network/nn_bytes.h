/* Copying and filling without the C library, which a core need not have. */
#ifndef TC_NN_BYTES_H
#define TC_NN_BYTES_H
#include <stdint.h>

typedef uint32_t nn_word __attribute__((may_alias));

static inline void nn_copy(int8_t *to, const int8_t *from, int32_t count)
{
    const int8_t *end = from + count;
    if (((uintptr_t)to | (uintptr_t)from | (uintptr_t)count) % sizeof(nn_word) == 0) {
        for (; from != end; from += sizeof(nn_word), to += sizeof(nn_word))
            *(nn_word *)(void *)to = *(const nn_word *)(const void *)from;
    }
    while (from != end)
        *to++ = *from++;
}

/* Copy single bytes that lie so far apart. */
static inline void nn_copy_apart(int8_t *to, int32_t to_step, const int8_t *from, int32_t from_step, int32_t count)
{
    for (int32_t i = 0; i < count; i++)
        to[i * to_step] = from[i * from_step];
}

static inline void nn_fill(int8_t *to, int32_t value, int32_t count)
{
    for (int32_t i = 0; i < count; i++)
        ((volatile int8_t *)to)[i] = (int8_t)value; /* volatile, or it becomes memset */
}
#endif
