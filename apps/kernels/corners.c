/* The steps of the Harris detector that no general kernel covers. */
#include "tc_kernel.h"

/* Both Sobel gradients, divided by 8. */
void tc_sobel(const tc_call *call)
{
    const int16_t *a = tc_in(call, 0, 0), *b = tc_in(call, 0, 1), *c = tc_in(call, 0, 2);
    int16_t *dx = tc_out(call, 0, 0), *dy = tc_out(call, 1, 0);
    for (int32_t x = 0, l = 0, width = tc_out_width(call, 0); x < width; l = x++) {
        int32_t r = x + (x + 1 < width);
        dx[x] = (int16_t)((a[r] - a[l] + 2 * (b[r] - b[l]) + c[r] - c[l]) >> 3);
        dy[x] = (int16_t)((c[l] - a[l] + 2 * (c[x] - a[x]) + c[r] - a[r]) >> 3);
    }
}

/* determinant - trace^2 / 16, in units of 4 so that it fits. */
void tc_corner_response(const tc_call *call)
{
    const int16_t *xx = tc_in(call, 0, 0), *xy = tc_in(call, 1, 0), *yy = tc_in(call, 2, 0);
    int32_t *out = tc_out(call, 0, 0);
    for (int32_t x = 0, width = tc_out_width(call, 0); x < width; x++) {
        int32_t mean = (xx[x] + yy[x]) >> 1;
        out[x] = (xx[x] * yy[x] >> 2) - (xy[x] * xy[x] >> 2) - (mean * mean >> 4);
    }
}

static inline int32_t larger(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

void tc_local_maxima(const tc_call *call)
{
    const int32_t *a = tc_in(call, 0, 0), *b = tc_in(call, 0, 1), *c = tc_in(call, 0, 2);
    uint8_t *out = tc_out(call, 0, 0);
    int32_t threshold = tc_arg(call, 0), here = larger(larger(a[0], b[0]), c[0]), left = here;
    for (int32_t x = 0, width = tc_out_width(call, 0); x < width; x++) {
        int32_t r = x + (x + 1 < width), right = larger(larger(a[r], b[r]), c[r]);
        out[x] = (uint8_t)(255 * ((b[x] > threshold) & (b[x] == larger(larger(left, here), right))));
        left = here;
        here = right;
    }
}
