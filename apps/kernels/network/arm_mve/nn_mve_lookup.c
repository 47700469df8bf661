/* A function of single bytes, by its table, with Helium. */
#include "ops_arm_mve.h"
#include "tc_kernel.h"

void tc_nn_lookup_mve(const tc_call *call)
{
    const uint8_t *src = tc_in(call, 0, 0);
    const uint8_t *table = tc_in(call, 1, 0);
    uint8_t *out = tc_out(call, 0, 0);
    FOR_EACH_VECTOR(tc_out_width(call, 0), VECTOR_BYTES, {
        store_u8_next(&out, gather_u8(table, load_u8_next(&src, lanes), lanes), lanes);
    });
}
