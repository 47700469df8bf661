/* The features of speech, with Helium. A vector holds four points. */
#include "ops_arm_mve.h"

#define AT_ONCE 4
typedef vector points;

static const int32_t backwards[] = {12, 8, 4, 0};
static const int32_t by_quarters[] = {0, 256, 512, 768}; /* bytes, of 256 points */
static const int16_t conjugating[] = {1, -1, 1, -1, 1, -1, 1, -1};

#define no_points() vdup_32(0)
INLINE points load(const int16_t *from) { return load_s16(from, 8); }
INLINE points load_next(const int16_t **from) { return load_s16_next(from, 8); }
INLINE points load_reversed(const int16_t *from) { return gather_u32((const void *)from, load_s32(backwards, 4), 4); }
INLINE void store(int16_t *to, points a) { store_s16(to, a, 8); }
INLINE void store_next(int16_t **to, points a) { store_s16_next(to, a, 8); }
INLINE void store_reversed(int16_t *to, points a) { scatter_u32((void *)to, load_s32(backwards, 4), a, 4); }
INLINE void store_by_quarters(int16_t *to, points a) { scatter_u32((void *)to, load_s32(by_quarters, 4), a, 4); }

INLINE points weighted(points a, points q12)
{
    return vmovnt_32(vshr_s32(vmullb_s16(a, q12), 12), vshr_s32(vmullt_s16(a, q12), 12));
}

INLINE uint32_t all_bits(points bits)
{
    uint32_t pair = (uint32_t)(lane_of(bits, 0) | lane_of(bits, 1) | lane_of(bits, 2) | lane_of(bits, 3));
    return pair | pair >> 16;
}

INLINE points with_magnitudes(points bits, points a) { return vorr(bits, vabs_s16(a)); }
INLINE points times(points a, points b) { return vqrdmladhx_s16(vqrdmlsdh_s16(unset_vector(), a, b), a, b); }
INLINE points conjugate(points a) { return vmul_16(a, load(conjugating)); }
#define shifted_up vshl_s16_n
#define scaled vqrdmulh_s16_n
#define plus vadd_16
#define minus vsub_16
#define plus_i_times vcadd_16_by_90
#define minus_i_times vcadd_16_by_270
#define half_sum vhadd_s16
#define half_difference vhsub_s16

#include "audio_speech.h"

void tc_speech_features_mve(const tc_call *call)
{
    speech_features(call);
}
