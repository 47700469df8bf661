/* The features of speech, with the DSP instructions. A word holds both parts of a point. */
#include "ops_arm_dsp.h"

#define AT_ONCE 1
typedef uint32_t points;

#define no_points() 0
#define load load_word
#define store store_word
#define load_reversed load
#define store_reversed store
#define store_by_quarters store
INLINE points load_next(const int16_t **from) { return load((*from += 2) - 2); }
INLINE void store_next(int16_t **to, points a) { store((*to += 2) - 2, a); }

/* Return a point from two products in Q15, which have been given their halves for rounding. */
INLINE points from_q15(word re, word im) { return tops(re << 1, im << 1); }
INLINE points weighted(points a, points q12) { return tops(smulbb(a, q12) << 4, smultt(a, q12) << 4); }
INLINE points with_magnitudes(points bits, points a) { return bits | max_s16(a, ssub16(0, a)); }
INLINE uint32_t all_bits(points bits) { return bits | bits >> 16; }
INLINE points shifted_up(points a, int32_t bits) { return (a & (0xFFFFu >> bits) * 0x10001u) << bits; }
INLINE points scaled(points a, int32_t q15) { return tops(smlabb(a, (word)(2 * q15), 1 << 15), smlatb(a, (word)(2 * q15), 1 << 15)); }
INLINE points times(points a, points b) { return from_q15(smlsd(a, b, 1 << 14), smladx(a, b, 1 << 14)); }
INLINE points conjugate(points a) { return (a ^ 0xFFFF0000u) + 0x10000u; }
#define plus sadd16
#define minus ssub16
#define plus_i_times sasx
#define minus_i_times ssax
#define half_sum shadd16
#define half_difference shsub16

#include "audio_speech.h"

void tc_speech_features_dsp(const tc_call *call)
{
    speech_features(call);
}
