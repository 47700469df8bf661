/* The steps of the Harris detector that no general kernel covers. */
#include "tc_kernel.h"

/* Both Sobel gradients, divided by 8. */
void tc_sobel(const tc_call *call)
{
    const int16_t *above = tc_in(call, 0, 0);
    const int16_t *here = tc_in(call, 0, 1);
    const int16_t *below = tc_in(call, 0, 2);
    int16_t *dx = tc_out(call, 0, 0);
    int16_t *dy = tc_out(call, 1, 0);
    int32_t width = tc_out_width(call, 0);
    int32_t left = 0;
    for (int32_t x = 0; x < width; x++) {
        int32_t right = x + (x + 1 < width);
        dx[x] = (int16_t)((above[right] - above[left] + 2 * (here[right] - here[left]) + below[right] - below[left]) >> 3);
        dy[x] = (int16_t)((below[left] - above[left] + 2 * (below[x] - above[x]) + below[right] - above[right]) >> 3);
        left = x;
    }
}

/* determinant - trace^2 / 16, in units of 4 so that it fits. */
void tc_corner_response(const tc_call *call)
{
    const int16_t *xx = tc_in(call, 0, 0);
    const int16_t *xy = tc_in(call, 1, 0);
    const int16_t *yy = tc_in(call, 2, 0);
    int32_t *out = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++) {
        int32_t mean = (xx[x] + yy[x]) >> 1;
        out[x] = (xx[x] * yy[x] >> 2) - (xy[x] * xy[x] >> 2) - (mean * mean >> 4);
    }
}

static inline int32_t larger(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

/* 255 where a value is above the threshold and the largest of its 3 x 3 neighbourhood, and else 0. */
void tc_local_maxima(const tc_call *call)
{
    const int32_t *above = tc_in(call, 0, 0);
    const int32_t *here = tc_in(call, 0, 1);
    const int32_t *below = tc_in(call, 0, 2);
    uint8_t *out = tc_out(call, 0, 0);
    int32_t threshold = tc_arg(call, 0);
    /* The largest value in each of three columns. */
    int32_t middle = larger(larger(above[0], here[0]), below[0]);
    int32_t left = middle;
    int32_t width = tc_out_width(call, 0);
    for (int32_t x = 0; x < width; x++) {
        int32_t next = x + (x + 1 < width);
        int32_t right = larger(larger(above[next], here[next]), below[next]);
        out[x] = (uint8_t)(UINT8_MAX * ((here[x] > threshold) & (here[x] == larger(larger(left, middle), right))));
        left = middle;
        middle = right;
    }
}
