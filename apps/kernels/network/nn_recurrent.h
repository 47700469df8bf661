/* What the kernels of an LSTM share with their variants.
 *
 * nn_wide_dense works out what the input adds to each gate, for all steps at once. nn_lstm then takes the steps in turn.
 * Both have four channels for each unit, one for each gate, and each of those is a number of 16 bits. */
#ifndef TC_NN_RECURRENT_H
#define TC_NN_RECURRENT_H
#include "nn_weights.h"

typedef int16_t nn_half __attribute__((may_alias)); /* such numbers lie in lines of bytes, so that they can be sliced */

/* What a variant brings along, in place of nn_four_dots and nn_copy. */
typedef void nn_dots_function(uint32_t *sums, const int8_t *input, const int8_t *weights, int32_t pitch, int32_t count);
typedef void nn_copy_function(int8_t *to, const int8_t *from, int32_t count);

enum { DEPTH, CHANNELS }; /* the args of nn_wide_dense */

static inline int32_t nn_saturated(int32_t value)
{
    return value < INT16_MIN ? INT16_MIN : value > INT16_MAX ? INT16_MAX : value;
}

static inline int32_t nn_finished_wide(uint32_t sum, const int8_t *record)
{
    const nn_channel *channel = (const void *)record;
    return nn_saturated(nn_scaled((int32_t)(sum + channel->bias), channel->factor));
}

static inline void nn_wide_dense(const tc_call *call, nn_dots_function *four_dots)
{
    const int8_t *src = tc_in(call, 0, 0);
    nn_half *out = tc_out(call, 0, 0);
    nn_half *end = out + tc_out_width(call, 0) / 2;
    int32_t depth = tc_arg(call, DEPTH);
    int32_t pitch = nn_record_bytes(depth);
    for (; out != end; src += depth) {
        const int8_t *record = tc_in(call, 1, 0);
        int32_t channels = tc_arg(call, CHANNELS);
        for (; channels >= NN_AT_ONCE; channels -= NN_AT_ONCE) {
            uint32_t sums[NN_AT_ONCE];
            four_dots(sums, src, record + sizeof(nn_channel), pitch, depth);
            for (int i = 0; i < NN_AT_ONCE; i++, record += pitch)
                *out++ = (int16_t)nn_finished_wide(sums[i], record);
        }
        for (; channels > 0; channels--, record += pitch)
            *out++ = (int16_t)nn_finished_wide(nn_dot(src, record + sizeof(nn_channel), depth), record);
    }
}

enum { INPUT_GATE, FORGET_GATE, CELL_GATE, OUTPUT_GATE, GATES };
enum {
    UNITS,
    BATCHES,
    STEPS_IN_A_ROW, /* of one batch, before the next has its turn */
    KEEPING_FACTOR,
    ADDING_FACTOR = KEEPING_FACTOR + 2,
    OUTPUT_FACTOR = ADDING_FACTOR + 2,
    OUTPUT_RANGE = OUTPUT_FACTOR + 2,
    CELL_RANGE = OUTPUT_RANGE + 3, /* its zero is 0 */
    CELL_MULTIPLIER = CELL_RANGE + 3, /* these two bring a cell to the scale of the table */
    CELL_SHIFT
};

#define TABLE_STEPS 3 /* the table has the logistic function at every 24th, which is a third of an eighth */
#define LAST_ENTRY 255

/* For each function: the bits after the point of a place in the table, and then what stands for 1, and for the result
 * beyond the table's end. */
#define LOGISTIC_BITS 9
#define LOGISTIC_ONE (1 << 25)
#define MOST_LOGISTIC (INT16_MAX << 10)
#define TANH_BITS 8
#define TANH_ONE (1 << 23)
#define MOST_TANH (UINT16_MAX << 8)

/* Return the table's value at a place that has so many bits after the point, with those bits more. */
static inline int32_t nn_interpolated(const uint16_t *table, uint32_t place, int bits, int32_t beyond)
{
    uint32_t entry = place >> bits;
    if (entry >= LAST_ENTRY)
        return beyond;
    int32_t below = table[entry];
    return (below << bits) + (int32_t)(place & ((1u << bits) - 1)) * (table[entry + 1] - below);
}

/* From a number with 12 bits after the point to one with 15. */
static inline int32_t nn_logistic(const uint16_t *table, int32_t value)
{
    uint32_t place = (uint32_t)(value < 0 ? -value : value) * TABLE_STEPS;
    int32_t result = nn_interpolated(table, place, LOGISTIC_BITS, MOST_LOGISTIC);
    return ((value < 0 ? LOGISTIC_ONE - 1 - result : result) + (1 << LOGISTIC_BITS)) >> (LOGISTIC_BITS + 1);
}

/* From a number with 12 bits after the point, times TABLE_STEPS, to one with 15. It is 2 logistic(2 x) - 1. */
static inline int32_t nn_tanh(const uint16_t *table, int32_t tripled)
{
    int32_t result = nn_interpolated(table, (uint32_t)(tripled < 0 ? -tripled : tripled), TANH_BITS, MOST_TANH) - TANH_ONE;
    return ((tripled < 0 ? -1 - result : result) + (1 << (TANH_BITS - 1))) >> TANH_BITS;
}

/* An LSTM's state. For each batch, the cells follow it. Then come the outputs of the last step, and this step's. */
typedef struct {
    int32_t has_begun;
} nn_lstm_state;

/* The part of the state that one firing works on. */
typedef struct {
    int16_t *cells;        /* of its own units */
    int8_t *outputs;       /* likewise, of this step */
    int8_t *last_outputs;  /* of all units */
    int is_last;           /* of its step */
} nn_lstm_turn;

/* A firing does as many units of one step as its output is wide. */
static inline nn_lstm_turn nn_begin_turn(const tc_call *call)
{
    int32_t units = tc_arg(call, UNITS);
    int32_t all_units = tc_arg(call, BATCHES) * units;
    nn_lstm_state *state = tc_state(call);
    int16_t *cells = (int16_t *)(void *)(state + 1);
    int8_t *outputs = (int8_t *)(cells + all_units);
    if (!state->has_begun) {
        for (int32_t unit = 0; unit < all_units; unit++)
            ((volatile int8_t *)outputs)[unit] = (int8_t)tc_arg(call, OUTPUT_RANGE); /* volatile, or it becomes memset */
        state->has_begun = 1;
    }
    int32_t done = tc_firing(call) * tc_out_width(call, 0);
    int32_t first = done % units;
    int32_t batch = done / units / tc_arg(call, STEPS_IN_A_ROW) % tc_arg(call, BATCHES);
    nn_lstm_turn turn = {cells + batch * units + first, outputs + all_units + first, outputs + batch * units,
                         first + tc_out_width(call, 0) == units};
    return turn;
}

/* Hand a firing's outputs on, to the next node and at the end of a step to the next step. */
static inline void nn_end_turn(const tc_call *call, nn_lstm_turn turn, nn_copy_function *copy)
{
    int32_t width = tc_out_width(call, 0);
    copy(tc_out(call, 0, 0), turn.outputs, width);
    if (turn.is_last)
        copy(turn.last_outputs, turn.outputs + width - tc_arg(call, UNITS), tc_arg(call, UNITS));
}

static inline int8_t nn_step_of_a_unit(const tc_call *call, const int32_t *gates, int16_t *cell)
{
    const uint16_t *table = tc_in(call, 2, 0);
    int32_t kept = nn_logistic(table, gates[FORGET_GATE]) * *cell;
    int32_t added = nn_logistic(table, gates[INPUT_GATE]) * nn_tanh(table, gates[CELL_GATE] * TABLE_STEPS);
    kept = nn_saturated(nn_scaled(kept, nn_factor_at(call, KEEPING_FACTOR)));
    added = nn_saturated(nn_scaled(added, nn_factor_at(call, ADDING_FACTOR)));
    *cell = (int16_t)nn_within(kept + added, nn_range_at(call, CELL_RANGE));

    int32_t shift = tc_arg(call, CELL_SHIFT);
    int32_t squashed = nn_tanh(table, (*cell * tc_arg(call, CELL_MULTIPLIER) + (1 << shift >> 1)) >> shift);
    int32_t output = nn_scaled(squashed * nn_logistic(table, gates[OUTPUT_GATE]), nn_factor_at(call, OUTPUT_FACTOR));
    return nn_limited(output, nn_range_at(call, OUTPUT_RANGE));
}

static inline void nn_lstm(const tc_call *call, nn_dots_function *four_dots, nn_copy_function *copy)
{
    const nn_half *from_input = tc_in(call, 0, 0);
    const int8_t *record = tc_in(call, 1, 0);
    int32_t units = tc_arg(call, UNITS);
    int32_t pitch = nn_record_bytes(units);
    nn_lstm_turn turn = nn_begin_turn(call);
    for (int32_t unit = 0; unit < tc_out_width(call, 0); unit++) {
        uint32_t sums[GATES];
        int32_t gates[GATES];
        four_dots(sums, turn.last_outputs, record + sizeof(nn_channel), pitch, units);
        for (int gate = 0; gate < GATES; gate++, record += pitch)
            gates[gate] = nn_saturated(*from_input++ + nn_finished_wide(sums[gate], record));
        turn.outputs[unit] = nn_step_of_a_unit(call, gates, turn.cells + unit);
    }
    nn_end_turn(call, turn, copy);
}
#endif
