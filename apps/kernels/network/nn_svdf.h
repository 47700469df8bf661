/* What nn_svdf shares with its variants. It is the filter over time of an SVDF layer.
 * A firing has the features of one moment, and their weights. The state is a total for each feature of each batch. */
#ifndef TC_NN_SVDF_H
#define TC_NN_SVDF_H
#include "nn_weights.h"

enum { FEATURE_BYTES, FEATURES, RANK, MOMENTS, OUT_RANGE };

/* Write the output, if this firing is the frame's last. A unit adds up the totals of `rank` features. */
static inline void nn_finish_svdf(const tc_call *call, const uint32_t *totals)
{
    if (tc_firing(call) < tc_arg(call, MOMENTS) - 1)
        return;

    const nn_channel *records = tc_in(call, 2, 0);
    int8_t *out = tc_out(call, 0, 0);
    int32_t rank = tc_arg(call, RANK);
    int32_t units = tc_arg(call, FEATURES) / rank;
    nn_range range = nn_range_at(call, OUT_RANGE);
    for (int32_t place = 0; place < tc_out_width(call, 0); place++) {
        uint32_t sum = 0;
        for (int32_t i = 0; i < rank; i++)
            sum += *totals++;
        out[place] = nn_finished(sum, &records[place % units], range);
    }
}
#endif
