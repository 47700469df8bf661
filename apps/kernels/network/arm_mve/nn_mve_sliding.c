/* A convolution with Helium whose window is three columns wide, and moves by one. Three pixels then see five columns, so
 * each input is loaded once for all of them, and not once for each. The depth and the channels fill whole vectors.
 * apps/layouts/arm_mve.py lays the weights out. */
#include "nn_mve_pixels.h"
#include "nn_rounds.h"
#include "nn_window.h"

#define TAPS 3 /* along a line */

enum { CHANNELS = NN_OWN_ARGS, IS_EXACT };

/* Put the sums of a pair of channels into two lanes of each pixel's vector. For each step, which is a row and a vector of
 * its depth, the strip has a vector of each column. */
INLINE void sum_pair(vector *sums, const int is_odd, const int8_t **weights, const int8_t *strip, uint32_t steps,
                     const int32_t pixels)
{
    uint32_t first[NN_MOST_PIXELS] = {0, 0, 0};
    uint32_t second[NN_MOST_PIXELS] = {0, 0, 0};
    do {
        vector columns[NN_MOST_PIXELS + TAPS - 1];
        FOR_EACH_PIXEL(if (pixel) columns[pixel - 1] = NEXT(strip);)
        _Pragma("GCC unroll 3") for (int32_t tap = 0; tap < TAPS; tap++) {
            columns[tap + pixels - 1] = NEXT(strip);
            vector one = NEXT(*weights);
            FOR_EACH_PIXEL(add_vdot_s8(first[pixel], one, columns[tap + pixel]);)
            vector other = NEXT(*weights);
            FOR_EACH_PIXEL(add_vdot_s8(second[pixel], other, columns[tap + pixel]);)
        }
    } while (--steps);
    keep_pair(sums, is_odd, first, second, pixels);
}

#ifdef HAS_ARM_MVE
/* For three pixels, a compiler spills some of the six sums. So here is sum_pair by hand. */
#define LOAD(column) "vldrb.8 " column ", [r1], #16\n"
#define TAP(dot, left, middle, right)                                                                            \
    LOAD(right) "vldrb.8 q3, [r0], #16\n" dot " r2, q3, " left "\n" dot " r6, q3, " middle "\n" dot " r10, q3, " right "\n" \
    "vldrb.8 q3, [r0], #16\n" dot " r4, q3, " left "\n" dot " r8, q3, " middle "\n" dot " r12, q3, " right "\n"
#define FIRST_TAP(dot) LOAD("q0") LOAD("q1") TAP(dot, "q0", "q1", "q2")
#define PAIR(low, high)                                                                                          \
    "mov r1, r3\n dls lr, r9\n" FIRST_TAP("vmladav.s8") "b 2f\n"                                                  \
    "1:" FIRST_TAP("vmladava.s8") "2:" TAP("vmladava.s8", "q1", "q2", "q0") TAP("vmladava.s8", "q2", "q0", "q1") "le lr, 1b\n" \
    "vmov %q[sums0][" high "], %q[sums0][" low "], r2, r4\n"                                                      \
    "vmov %q[sums1][" high "], %q[sums1][" low "], r6, r8\n"                                                      \
    "vmov %q[sums2][" high "], %q[sums2][" low "], r10, r12\n"

INLINE void sum_three_pixels(vector *sums, const int8_t **weights, const int8_t *strip, uint32_t steps)
{
    IN_REGISTER(r0, w, *weights);
    IN_REGISTER(r3, start, strip);
    IN_REGISTER(r9, count, steps);
    __asm__ volatile(PAIR("0", "2") PAIR("1", "3")
                     : [sums0] "=w"(sums[0]), [sums1] "=w"(sums[1]), [sums2] "=w"(sums[2]), "+r"(w)
                     : "r"(start), "r"(count)
                     : "r1", "r2", "r4", "r6", "r8", "r10", "r12", "lr", "q0", "q1", "q2", "q3", "memory");
    *weights = w;
}
#else
INLINE void sum_three_pixels(vector *sums, const int8_t **weights, const int8_t *strip, uint32_t steps)
{
    sum_pair(sums, 0, weights, strip, steps, 3);
    sum_pair(sums, 1, weights, strip, steps, 3);
}
#endif

INLINE void multiply_pixels(const tc_call *call, int8_t *out, const int8_t *strip, uint32_t steps, const int32_t pixels)
{
    const int8_t *weights = tc_in(call, 1, 0);
    int32_t channels = tc_arg(call, CHANNELS);
    int is_exact = tc_arg(call, IS_EXACT);
    const int32_t *range_args = call->args + NN_OUT_RANGE;
    for (const int8_t *end = out + channels; out != end;) {
        vector sums[NN_MOST_PIXELS] = {unset_vector(), unset_vector(), unset_vector()};
        if (pixels == NN_MOST_PIXELS) {
            sum_three_pixels(sums, &weights, strip, steps);
        } else {
            sum_pair(sums, 0, &weights, strip, steps, pixels);
            sum_pair(sums, 1, &weights, strip, steps, pixels);
        }
        finish_pixels(&out, channels, sums, &weights, range_of(range_args), is_exact, pixels);
    }
}

APART void multiply_one(const tc_call *call, int8_t *out, const int8_t *strip, uint32_t steps)
{
    multiply_pixels(call, out, strip, steps, 1);
}

APART void multiply_two(const tc_call *call, int8_t *out, const int8_t *strip, uint32_t steps)
{
    multiply_pixels(call, out, strip, steps, 2);
}

APART void multiply_three(const tc_call *call, int8_t *out, const int8_t *strip, uint32_t steps)
{
    multiply_pixels(call, out, strip, steps, 3);
}

/* Copy so many columns into the strip, from this byte of the lines on. */
APART void make_strip(int8_t *strip, const tc_call *call, const int8_t **lines, int32_t start, int32_t columns)
{
    int32_t depth = tc_arg(call, NN_DEPTH);
    uint32_t width = (uint32_t)tc_in_width(call, 0);
    vector zeros = vdup_8(tc_arg(call, NN_IN_ZERO));
    for (const int8_t **end = lines + tc_arg(call, NN_ROWS); lines != end; lines++) {
        const int8_t *line = *lines;
        for (int32_t first = start, last = start + depth; first != last; first += VECTOR_BYTES) {
            int32_t byte = first;
            for (uint32_t left = (uint32_t)columns; left; left--, byte += depth)
                store_s8_next(&strip, line && (uint32_t)byte < width ? load_s8(line + byte, VECTOR_BYTES) : zeros,
                              VECTOR_BYTES);
        }
    }
}

/* Likewise for five columns that lie within the lines, none of which is padding. */
APART void make_inner_strip(int8_t *strip, const int8_t **lines, const int8_t **end, int32_t start, int32_t depth)
{
    do {
        const int8_t *from = *lines + start;
        for (uint32_t left = (uint32_t)depth / VECTOR_BYTES; left; left--, from += VECTOR_BYTES)
            _Pragma("GCC unroll 5") for (int32_t column = 0; column < NN_MOST_PIXELS + TAPS - 1; column++)
                store_s8_next(&strip, load_s8(from + column * depth, VECTOR_BYTES), VECTOR_BYTES);
    } while (++lines != end);
}

void tc_nn_conv_sliding_mve(const tc_call *call)
{
    int32_t rows = tc_arg(call, NN_ROWS);
    int32_t depth = tc_arg(call, NN_DEPTH);
    int32_t channels = tc_arg(call, CHANNELS);
    const int8_t **lines = tc_scratch(call);
    int8_t *strip = (int8_t *)(lines + rows);
    int32_t last_inner_start = tc_in_width(call, 0) - (NN_MOST_PIXELS + TAPS - 1) * depth;
    for (int32_t row = 0; row < rows; row++)
        if (!(lines[row] = nn_window_row(call, row)))
            last_inner_start = -1;

    uint32_t steps = (uint32_t)(rows * depth) / VECTOR_BYTES;
    int8_t *out = tc_out(call, 0, 0);
    int32_t start = nn_window_start(call, 0);
    for (int32_t left = tc_out_width(call, 0) / channels, pixels; left; left -= pixels) {
        pixels = nn_next_pixels(left);
        if (pixels == NN_MOST_PIXELS && start >= 0 && start <= last_inner_start)
            make_inner_strip(strip, lines, lines + rows, start, depth);
        else
            make_strip(strip, call, lines, start, pixels + TAPS - 1);
        (pixels == 3 ? multiply_three : pixels == 2 ? multiply_two : multiply_one)(call, out, strip, steps);
        out += pixels * channels;
        start += pixels * depth;
    }
}
