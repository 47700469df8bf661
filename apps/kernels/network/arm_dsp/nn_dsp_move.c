/* nn_move on a core that loads and stores words at any address. */
#include "nn_bytes.h"
#include "ops_arm_dsp.h"

#define move_bytes nn_copy_apart
#include "nn_moving.h"

void tc_nn_move_dsp(const tc_call *call)
{
    nn_move(call);
}
