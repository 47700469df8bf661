/* The two kernels of an LSTM. nn_recurrent.h describes them. */
#include "nn_bytes.h"
#include "nn_recurrent.h"

void tc_nn_wide_dense(const tc_call *call)
{
    nn_wide_dense(call, nn_four_dots);
}

void tc_nn_lstm(const tc_call *call)
{
    nn_lstm(call, nn_four_dots, nn_copy);
}
