/* The two kernels of an LSTM, with Helium. nn_recurrent.h describes them, and each function here has a twin there. */
#include "nn_mve_dots.h"
#include "nn_mve_rescale.h"
#include "nn_recurrent.h"

#include <stddef.h>

#define FIELD(type, record, field) ((const type *)(const void *)((record) + offsetof(nn_channel, field)))

INLINE vector lane_offsets(int32_t step)
{
    return four_lanes(0, (uint32_t)step, 2 * (uint32_t)step, 3 * (uint32_t)step);
}

INLINE vector within(vector values, int32_t low, int32_t high)
{
    return vmin_s32(vmax_s32(values, vdup_32(low)), vdup_32(high));
}

INLINE vector saturated(vector values)
{
    return vmovlb_s16(vqmovnb_s32(values, values));
}

INLINE vector scaled(vector values, nn_factor factor)
{
    return scaled_down(vshl_s32_n(values, factor.left), factor);
}

/* Write the results of so many channels, which is a multiple of four. */
APART void wide_channels(int16_t *out, const int8_t *input, int32_t depth, const int8_t *record, int32_t channels)
{
    int32_t pitch = nn_record_bytes(depth);
    vector offsets = lane_offsets(pitch);
    for (; channels > 0; channels -= LANES, record += LANES * pitch) {
        uint32_t sums[LANES] = {0};
        add_four_dots(sums, input, record + sizeof(nn_channel), pitch, depth);
        vector values = four_lanes(sums[0], sums[1], sums[2], sums[3]);
        values = vadd_32(values, gather_u32(FIELD(uint32_t, record, bias), offsets, LANES));
        vector multipliers = gather_u32(FIELD(uint32_t, record, factor.multiplier), offsets, LANES);
        vector both_shifts = gather_u32(FIELD(uint32_t, record, factor.left), offsets, LANES);
        vector shifts = vsub_32(vdup_32(0), vmovlt_u16(both_shifts));
        values = exactly_multiplied(values, vmovlb_u16(both_shifts), multipliers, shifts);
        values = vrshl_s32(values, shifts);
        store_s16_from_32_next(&out, vqmovnb_s32(values, values), LANES);
    }
}

void tc_nn_wide_dense_mve(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    const int8_t *records = tc_in(call, 1, 0);
    nn_half *out = tc_out(call, 0, 0);
    nn_half *end = out + tc_out_width(call, 0) / 2;
    int32_t depth = tc_arg(call, DEPTH);
    int32_t channels = tc_arg(call, CHANNELS);
    for (; out != end; src += depth, out += channels) {
        int32_t channel = channels - channels % LANES;
        wide_channels(out, src, depth, records, channel);
        for (; channel < channels; channel++) {
            const int8_t *record = records + channel * nn_record_bytes(depth);
            out[channel] = (int16_t)nn_finished_wide(dot(src, record + sizeof(nn_channel), depth), record);
        }
    }
}

INLINE vector interpolated(const uint16_t *table, vector places, int32_t bits, int32_t beyond)
{
    vector entries = vshl_s32_n(places, -bits);
    vector last_pair = vdup_32(LAST_ENTRY - 1);
    vector offsets = vshl_32(vmin_s32(entries, last_pair), 1);
    vector below = gather_u16_in_32(table, offsets, LANES);
    vector rise = vsub_32(gather_u16_in_32(table + 1, offsets, LANES), below);
    vector between = vadd_32(vshl_s32_n(below, bits), vmul_32(vand(places, vdup_32((1 << bits) - 1)), rise));
    return if_above_s32(entries, last_pair, vdup_32(beyond), between);
}

/* Return the results, but `mirror` less each where the value is negative. */
INLINE vector mirrored(vector results, vector values, int32_t mirror)
{
    return if_above_s32(vdup_32(0), values, vsub_32(vdup_32(mirror), results), results);
}

INLINE vector logistic(const uint16_t *table, vector values)
{
    vector results = interpolated(table, vmul_32_n(vabs_s32(values), TABLE_STEPS), LOGISTIC_BITS, MOST_LOGISTIC);
    return vrshr_s32(mirrored(results, values, LOGISTIC_ONE - 1), LOGISTIC_BITS + 1);
}

INLINE vector hyperbolic_tangent(const uint16_t *table, vector tripled)
{
    vector results = vadd_32_n(interpolated(table, vabs_s32(tripled), TANH_BITS, MOST_TANH), -TANH_ONE);
    return vrshr_s32(mirrored(results, tripled, -1), TANH_BITS);
}

/* Return one gate of four units. */
INLINE vector gate_of(const int16_t *gates, int gate)
{
    vector offsets = lane_offsets(GATES * sizeof *gates);
    return vmovlb_s16(gather_u16_in_32((const uint16_t *)gates + gate, offsets, LANES));
}

/* Take a step for up to four units. The gates must be there for four. */
APART void step_of_units(const tc_call *call, const int16_t *gates, int16_t *cells, int8_t *outputs, int32_t count)
{
    const uint16_t *table = tc_in(call, 2, 0);
    vector kept = vmul_32(logistic(table, gate_of(gates, FORGET_GATE)), load_s16_in_32(cells, count));
    vector added = hyperbolic_tangent(table, vmul_32_n(gate_of(gates, CELL_GATE), TABLE_STEPS));
    added = vmul_32(added, logistic(table, gate_of(gates, INPUT_GATE)));
    kept = saturated(scaled(kept, nn_factor_at(call, KEEPING_FACTOR)));
    added = saturated(scaled(added, nn_factor_at(call, ADDING_FACTOR)));
    nn_range cell_range = nn_range_at(call, CELL_RANGE);
    vector new_cells = within(vadd_32(kept, added), cell_range.low, cell_range.high);
    store_s16_from_32(cells, new_cells, count);

    vector tripled = vrshl_s32_n(vmul_32_n(new_cells, tc_arg(call, CELL_MULTIPLIER)), -tc_arg(call, CELL_SHIFT));
    vector products = vmul_32(hyperbolic_tangent(table, tripled), logistic(table, gate_of(gates, OUTPUT_GATE)));
    vector results = scaled(products, nn_factor_at(call, OUTPUT_FACTOR));
    store_s8_from_32(outputs, limited(results, range_of(call->args + OUTPUT_RANGE)), count);
}

APART void copy(int8_t *to, const int8_t *from, int32_t count)
{
    copy_bytes(to, from, count);
}

/* The scratch has the gates of the firing's units, filled up to four. */
void tc_nn_lstm_mve(const tc_call *call)
{
    nn_lstm_turn turn = nn_begin_turn(call);
    int32_t width = tc_out_width(call, 0);
    int16_t *gates = tc_scratch(call);
    wide_channels(gates, turn.last_outputs, tc_arg(call, UNITS), tc_in(call, 1, 0), GATES * width);

    const int16_t *from_input = tc_in(call, 0, 0);
    int16_t *sums = gates;
    FOR_EACH_VECTOR(GATES * width, VECTOR_BYTES / 2, {
        store_s16_next(&sums, vqadd_s16(load_s16(sums, lanes), load_s16_next(&from_input, lanes)), lanes);
    });
    for (int32_t unit = 0; unit < width; unit += LANES)
        step_of_units(call, gates + GATES * unit, turn.cells + unit, turn.outputs + unit, width - unit);
    nn_end_turn(call, turn, copy);
}
