/* What the median, erosion and dilation share with their variants. Each goes down the columns first, and then across.
 * Include this after the type `levels`, which holds AT_ONCE bytes, and its load_levels, store_levels, lesser and greater.
 * `depth` is the bytes of a pixel. */
#ifndef TC_IMAGE_RANKS_H
#define TC_IMAGE_RANKS_H
#include "ops_common.h"
#include "tc_kernel.h"

INLINE levels middle(levels a, levels b, levels c)
{
    return greater(lesser(a, b), lesser(greater(a, b), c));
}

/* Repeat the first and the last pixel of a line so many times, before it and after it. */
static void repeat_edges(volatile uint8_t *line, int32_t bytes, int32_t depth, int32_t before, int32_t after)
{
    for (int32_t i = -1; i >= -before * depth; i--)
        line[i] = line[i + depth];
    for (int32_t i = bytes; i < bytes + after * depth; i++)
        line[i] = line[i - depth];
}

/* Write the least or the largest of three lines. `out` may be `a`. */
INLINE void extreme_of(uint8_t *out, const uint8_t *a, const uint8_t *b, const uint8_t *c, int32_t bytes, int is_least)
{
    FOR_EACH_VECTOR(bytes, AT_ONCE, {
        levels first = load_levels(&a, lanes), second = load_levels(&b, lanes), third = load_levels(&c, lanes);
        store_levels(&out, is_least ? lesser(lesser(first, second), third) : greater(greater(first, second), third), lanes);
    });
}

/* Each pass takes in two more lines or columns. With an even size, the last pass takes one of them twice. */
INLINE void extreme_of_squares(const tc_call *call, int is_least)
{
    int32_t size = tc_arg(call, 0);
    int32_t depth = tc_arg(call, 1);
    int32_t bytes = tc_out_width(call, 0) * depth;
    uint8_t *padded = tc_scratch(call);
    uint8_t *columns = padded + size / 2 * depth;
    for (int32_t row = 1; row < size; row += 2) {
        const uint8_t *so_far = row == 1 ? tc_in(call, 0, 0) : columns;
        extreme_of(columns, so_far, tc_in(call, 0, row), tc_in(call, 0, row + (row + 1 < size)), bytes, is_least);
    }
    repeat_edges(columns, bytes, depth, size / 2, (size - 1) / 2);
    uint8_t *out = tc_out(call, 0, 0);
    for (int32_t column = 1; column < size; column += 2) {
        const uint8_t *next = padded + column * depth;
        extreme_of(out, column == 1 ? padded : out, next, column + 1 < size ? next + depth : next, bytes, is_least);
    }
}

/* Once each column of a 3 x 3 is sorted, its median is the middle one of three values: the largest of the least, the
 * middle one of the middle, and the least of the largest. */
INLINE void median(const tc_call *call)
{
    int32_t depth = tc_arg(call, 0);
    int32_t bytes = tc_out_width(call, 0) * depth;
    int32_t pitch = bytes + 2 * depth;
    uint8_t *sorted = tc_scratch(call); /* three lines, each with a pixel more on either side */
    const uint8_t *a = tc_in(call, 0, 0), *b = tc_in(call, 0, 1), *c = tc_in(call, 0, 2);
    uint8_t *low = sorted + depth, *mid = low + pitch, *high = mid + pitch;
    FOR_EACH_VECTOR(bytes, AT_ONCE, {
        levels first = load_levels(&a, lanes), second = load_levels(&b, lanes), third = load_levels(&c, lanes);
        store_levels(&low, lesser(lesser(first, second), third), lanes);
        store_levels(&mid, middle(first, second, third), lanes);
        store_levels(&high, greater(greater(first, second), third), lanes);
    });
    for (int32_t row = 0; row < 3; row++)
        repeat_edges(sorted + row * pitch + depth, bytes, depth, 1, 1);

    /* Each pass writes over pixels that it has read already. */
    extreme_of(sorted, sorted, sorted + depth, sorted + 2 * depth, bytes, 0);
    high = sorted + 2 * pitch;
    extreme_of(high, high, high + depth, high + 2 * depth, bytes, 1);
    const uint8_t *of_the_least = sorted, *of_the_largest = high;
    uint8_t *out = tc_out(call, 0, 0);
    a = sorted + pitch, b = a + depth, c = b + depth;
    FOR_EACH_VECTOR(bytes, AT_ONCE, {
        levels of_the_middle = middle(load_levels(&a, lanes), load_levels(&b, lanes), load_levels(&c, lanes));
        store_levels(&out, middle(load_levels(&of_the_least, lanes), of_the_middle, load_levels(&of_the_largest, lanes)), lanes);
    });
}
#endif
