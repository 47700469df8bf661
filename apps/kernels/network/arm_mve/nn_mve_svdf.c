/* The filter over time of an SVDF layer, with Helium. */
#include "nn_svdf.h"
#include "ops_arm_mve.h"

#define LANES 4

/* Add each feature times its weight to its total. `load` widens four of either. */
#define ADD_PRODUCTS(type, load)                                                                 \
    do {                                                                                         \
        const type *values = (const void *)src;                                                  \
        const type *factors = tc_in(call, 1, 0);                                                 \
        FOR_EACH_VECTOR(features, LANES, {                                                       \
            vector products = vmul_32(load(&values, lanes), load(&factors, lanes));              \
            store_s32_next(&totals, vadd_32(load_s32(totals, lanes), products), lanes);          \
        });                                                                                      \
    } while (0)

void tc_nn_svdf_mve(const tc_call *call)
{
    const int8_t *src = tc_in(call, 0, 0);
    const int8_t *end = src + tc_in_width(call, 0);
    int32_t features = tc_arg(call, FEATURES);
    int32_t bytes = tc_arg(call, FEATURE_BYTES);
    for (int32_t *totals = tc_state(call); src != end; src += features * bytes) {
        if (bytes == 1)
            ADD_PRODUCTS(int8_t, load_s8_in_32_next);
        else
            ADD_PRODUCTS(int16_t, load_s16_in_32_next);
    }
    nn_finish_svdf(call, tc_state(call));
}
