/* The two kernels of an LSTM. nn_recurrent.h describes them. */
#include "nn_bytes.h"

#define four_dots nn_four_dots
#define copy_bytes nn_copy
#include "nn_recurrent.h"

void tc_nn_wide_dense(const tc_call *call)
{
    nn_wide_dense(call);
}

void tc_nn_lstm(const tc_call *call)
{
    nn_lstm(call);
}
