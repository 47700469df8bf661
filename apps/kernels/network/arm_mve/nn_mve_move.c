/* nn_move with Helium, which gathers and scatters bytes that lie apart. */
#include "nn_bytes.h"
#include "ops_arm_mve.h"

#define LANES 8
#define MOST_STEP (UINT16_MAX / LANES) /* so that a lane's offset has 16 bits */

INLINE void move_bytes(int8_t *to, int32_t to_step, const int8_t *from, int32_t from_step, int32_t count)
{
    if ((uint32_t)(to_step | from_step) > MOST_STEP) {
        nn_copy_apart(to, to_step, from, from_step, count);
        return;
    }
    vector from_offsets = vmul_16_n(lane_numbers_16(), from_step);
    vector to_offsets = vmul_16_n(lane_numbers_16(), to_step);
    int32_t done = 0;
    FOR_EACH_VECTOR(count, LANES, {
        vector bytes = gather_u8_in_16((const uint8_t *)from + done * from_step, from_offsets, lanes);
        scatter_u8_from_16((uint8_t *)to + done * to_step, to_offsets, bytes, lanes);
        done += LANES;
    });
}

#include "nn_moving.h"

void tc_nn_move_mve(const tc_call *call)
{
    nn_move(call);
}
