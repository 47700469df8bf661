/* The features of speech, a point at a time. */
#include "ops_common.h"

#define AT_ONCE 1
typedef struct {
    int32_t re;
    int32_t im;
} points;

INLINE points point_of(int32_t re, int32_t im)
{
    points point = {re, im};
    return point;
}

INLINE points no_points(void) { return point_of(0, 0); }
INLINE points load(const int16_t *from) { return point_of(from[0], from[1]); }
INLINE points load_next(const int16_t **from) { return load((*from += 2) - 2); }
INLINE void store(int16_t *to, points a) { to[0] = (int16_t)a.re, to[1] = (int16_t)a.im; }
INLINE void store_next(int16_t **to, points a) { store((*to += 2) - 2, a); }
#define load_reversed load
#define store_reversed store
#define store_by_quarters store

INLINE int32_t from_q15(int32_t product) { return (product + (1 << 14)) >> 15; }
INLINE points weighted(points a, points q12) { return point_of(a.re * q12.re >> 12, a.im * q12.im >> 12); }
INLINE points with_magnitudes(points bits, points a) { return point_of(bits.re | magnitude(a.re) | magnitude(a.im), 0); }
INLINE uint32_t all_bits(points bits) { return (uint32_t)bits.re; }
INLINE points shifted_up(points a, int32_t bits) { return point_of((int16_t)((uint32_t)a.re << bits), (int16_t)((uint32_t)a.im << bits)); }
INLINE points scaled(points a, int32_t q15) { return point_of(from_q15(a.re * q15), from_q15(a.im * q15)); }
INLINE points times(points a, points b) { return point_of(from_q15(a.re * b.re - a.im * b.im), from_q15(a.re * b.im + a.im * b.re)); }
INLINE points plus(points a, points b) { return point_of(a.re + b.re, a.im + b.im); }
INLINE points minus(points a, points b) { return point_of(a.re - b.re, a.im - b.im); }
INLINE points plus_i_times(points a, points b) { return point_of(a.re - b.im, a.im + b.re); }
INLINE points minus_i_times(points a, points b) { return point_of(a.re + b.im, a.im - b.re); }
INLINE points conjugate(points a) { return point_of(a.re, -a.im); }
INLINE points half_sum(points a, points b) { return point_of((a.re + b.re) >> 1, (a.im + b.im) >> 1); }
INLINE points half_difference(points a, points b) { return point_of((a.re - b.re) >> 1, (a.im - b.im) >> 1); }

#include "audio_speech.h"

void tc_speech_features(const tc_call *call)
{
    speech_features(call);
}
