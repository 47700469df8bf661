/* The two kernels of an LSTM, with the DSP instructions for their sums of products. */
#include "nn_recurrent.h"
#include "ops_arm_dsp.h"

INLINE word add_four_products(word sum, const int8_t *weights, word even, word odd)
{
    word four = load_word(weights);
    return smlad(sxtb16_odd(four), odd, smlad(sxtb16(four), even, sum));
}

/* As nn_four_dots. A record's weights are filled up with zeros, so only the input must not be read beyond its end. */
APART void four_dots(uint32_t *sums, const int8_t *input, const int8_t *w0, int32_t pitch, int32_t count)
{
    const int8_t *w2 = w0 + 2 * pitch;
    const int8_t *end_of_fours = input + (count & ~3);
    word sum0 = 0, sum1 = 0, sum2 = 0, sum3 = 0;
#define ADD_PRODUCTS(four_inputs)                                    \
    do {                                                             \
        word even = sxtb16(four_inputs), odd = sxtb16_odd(four_inputs); \
        sum1 = add_four_products(sum1, w0 + pitch, even, odd);       \
        SETTLE(sum1, w0);                                            \
        sum0 = add_four_products(sum0, (w0 += 4) - 4, even, odd);    \
        SETTLE(sum0, w2);                                            \
        sum3 = add_four_products(sum3, w2 + pitch, even, odd);       \
        SETTLE(sum3, w2);                                            \
        sum2 = add_four_products(sum2, (w2 += 4) - 4, even, odd);    \
    } while (0)
    while (input != end_of_fours) {
        word four = next_word(&input);
        ADD_PRODUCTS(four);
    }
    if (count & 3) {
        word last = 0;
        for (int32_t i = count & 3; i--;)
            last = last << 8 | (uint8_t)input[i];
        ADD_PRODUCTS(last);
    }
    sums[0] = sum0;
    sums[1] = sum1;
    sums[2] = sum2;
    sums[3] = sum3;
}

APART void copy(int8_t *to, const int8_t *from, int32_t count)
{
    copy_bytes(to, from, count);
}

void tc_nn_wide_dense_dsp(const tc_call *call)
{
    nn_wide_dense(call, four_dots);
}

void tc_nn_lstm_dsp(const tc_call *call)
{
    nn_lstm(call, four_dots, copy);
}
