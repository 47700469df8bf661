/* What nn_move shares with its variants: nested loops that copy pieces from an input's window to an output's lines.
 * Include this after copy_bytes, fill_bytes and move_bytes, which copies single bytes that lie apart. */
#ifndef TC_NN_MOVING_H
#define TC_NN_MOVING_H
#include "tc_kernel.h"

enum { PIECE_BYTES, OUT_ROWS, OUT_WIDTH, PADDING, FILLS, IN_WIDTH, ACROSS, LOWEST, END, START, LOOPS = START + 4, FIRST_LOOP };
enum { TURNS, STEP, ARGS_OF_A_LOOP = STEP + 4 };
#define MOST_LOOPS 4

/* A place in the input's window and one in the output, or a step from one such pair to the next. */
typedef struct {
    int32_t from_row;
    int32_t from_byte;
    int32_t to_row;
    int32_t to_byte;
} nn_places;

static inline nn_places nn_places_at(const tc_call *call, int first_arg)
{
    nn_places places = {tc_arg(call, first_arg), tc_arg(call, first_arg + 1), tc_arg(call, first_arg + 2),
                        tc_arg(call, first_arg + 3)};
    return places;
}

static inline nn_places nn_step_of(const tc_call *call, int loop)
{
    return nn_places_at(call, FIRST_LOOP + loop * ARGS_OF_A_LOOP + STEP);
}

static inline void nn_advance(nn_places *at, nn_places step, int32_t turns)
{
    at->from_row += turns * step.from_row;
    at->from_byte += turns * step.from_byte;
    at->to_row += turns * step.to_row;
    at->to_byte += turns * step.to_byte;
}

/* Return how many turns, of one byte or more each, begin before a distance is covered. */
static inline int32_t nn_turns_within(int32_t distance, int32_t step)
{
    return distance > 0 ? (distance + step - 1) / step : 0;
}

/* Keep the loop along the line to the turns that lie within this tile. Return how many those are. */
static inline int32_t nn_clip_to_tile(const tc_call *call, nn_places *start, int32_t turns)
{
    nn_places step = nn_step_of(call, tc_arg(call, ACROSS));
    int32_t in_column = tc_in_column(call, 0);
    start->from_byte -= in_column;
    start->to_byte -= tc_out_column(call, 0);
    int32_t first = nn_turns_within(in_column - tc_arg(call, LOWEST), step.from_byte);
    int32_t first_written = nn_turns_within(-start->to_byte, step.to_byte);
    int32_t end = nn_turns_within(in_column + tc_in_width(call, 0) - tc_arg(call, END) + 1, step.from_byte);
    int32_t end_written = nn_turns_within(tc_out_width(call, 0) - start->to_byte, step.to_byte);
    first = first > first_written ? first : first_written;
    end = end < end_written ? end : end_written;
    end = end < turns ? end : turns;
    nn_advance(start, step, first);
    return end > first ? end - first : 0;
}

/* Do the innermost loop. */
__attribute__((noinline)) static void nn_move_pieces(const tc_call *call, const nn_places *start, int32_t turns)
{
    nn_places step = nn_step_of(call, 0);
    int32_t bytes = tc_arg(call, PIECE_BYTES);
    if (step.from_row || step.to_row) {
        for (nn_places at = *start; turns; turns--, nn_advance(&at, step, 1)) {
            const int8_t *from = (const int8_t *)tc_in(call, 0, at.from_row) + at.from_byte;
            int8_t *to = (int8_t *)tc_out(call, 0, at.to_row) + at.to_byte;
            if (bytes == 1)
                *to = *from;
            else
                copy_bytes(to, from, bytes);
        }
        return;
    }
    const int8_t *from = (const int8_t *)tc_in(call, 0, start->from_row) + start->from_byte;
    int8_t *to = (int8_t *)tc_out(call, 0, start->to_row) + start->to_byte;
    if (step.from_byte == bytes && step.to_byte == bytes)
        copy_bytes(to, from, turns * bytes);
    else if (bytes == 1)
        move_bytes(to, step.to_byte, from, step.from_byte, turns);
    else
        for (int32_t turn = 0; turn < turns; turn++)
            copy_bytes(to + turn * step.to_byte, from + turn * step.from_byte, bytes);
}

static inline void nn_move(const tc_call *call)
{
    if (tc_arg(call, FILLS))
        for (int32_t row = 0; row < tc_arg(call, OUT_ROWS); row++)
            fill_bytes(tc_out(call, 0, row), tc_arg(call, PADDING), tc_out_width(call, 0));

    int loops = (int)tc_arg(call, LOOPS);
    int is_tile = tc_out_width(call, 0) != tc_arg(call, OUT_WIDTH) || tc_in_width(call, 0) != tc_arg(call, IN_WIDTH);
    nn_places at = nn_places_at(call, START);
    int32_t turns[MOST_LOOPS];
    int32_t done[MOST_LOOPS];
    int loop = 0;
    do {
        turns[loop] = tc_arg(call, FIRST_LOOP + loop * ARGS_OF_A_LOOP + TURNS);
        done[loop] = 0;
        if (is_tile && loop == tc_arg(call, ACROSS) && (turns[loop] = nn_clip_to_tile(call, &at, turns[loop])) == 0)
            return;
    } while (++loop < loops);

    /* The outer loops count like the digits of a number. */
    do {
        nn_move_pieces(call, &at, turns[0]);
        for (loop = 1; loop < loops && ++done[loop] == turns[loop]; loop++) {
            nn_advance(&at, nn_step_of(call, loop), 1 - turns[loop]);
            done[loop] = 0;
        }
        if (loop < loops)
            nn_advance(&at, nn_step_of(call, loop), 1);
    } while (loop < loops);
}
#endif
