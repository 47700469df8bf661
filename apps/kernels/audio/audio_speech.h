/* What `speech_features` does with a spectrum: mel bands, less their noise, under a gain that follows the noise, and
 * then their logarithms. The gain is the per-channel energy normalisation of Wang and others (ICASSP 2017). The steps and
 * their precision are those of the front end of TensorFlow Lite Micro, so that networks which were trained on it work. */
#ifndef TC_AUDIO_SPEECH_H
#define TC_AUDIO_SPEECH_H
#include "audio_speech_spectrum.h"

#define BANDS 40

#define NOISE_BITS 10 /* that the noise has below a level's last */
#define SHARE_BITS 14
#define SHARE(value) ((uint32_t)((value) * (1 << SHARE_BITS)))
#define EVEN_BANDS_SMOOTHING SHARE(0.025)
#define ODD_BANDS_SMOOTHING SHARE(0.06)
#define LEAST_REMAINING SHARE(0.05)

#define PLACE_BITS 10     /* of the noise's place on a parabola of gains */
#define RATIO_BITS 12     /* of a level's ratio to the noise */
#define GAIN_TO_RATIO 6   /* bits that a level times a gain has more than that */
#define COMPRESSED_BITS 6
#define LOST_BITS 3       /* that the transform's divisions and the bands' weights have taken from a level */

#define LOG_BITS 16
#define SEGMENT_BITS 9    /* of a place within one segment of log_corrections */
#define LN_2 45426u       /* in Q16 */
#define FEATURE_BITS 6

typedef struct {
    uint32_t noise[BANDS];
    uint32_t lines; /* since the reset, until a window is full */
} speech_state;

/* Return the bits of a number below its highest, as a fraction of so many bits. */
static inline uint32_t fraction_of(uint32_t value, int32_t length, int32_t bits)
{
    return length > 1 ? value << (33 - length) >> (32 - bits) : 0;
}

/* Let the noise follow a band's level, and return the level without it. */
static inline uint32_t without_noise(uint32_t level, uint32_t *noise, uint32_t smoothing)
{
    uint32_t fine_level = level << NOISE_BITS;
    *noise = (uint32_t)(((uint64_t)fine_level * smoothing + (uint64_t)*noise * (SHARE(1) - smoothing)) >> SHARE_BITS);
    uint32_t rest = fine_level > *noise ? (fine_level - *noise) >> NOISE_BITS : 0;
    uint32_t least = (uint32_t)((uint64_t)level * LEAST_REMAINING >> SHARE_BITS);
    return rest > least ? rest : least;
}

static inline uint32_t gain_at(uint32_t noise)
{
    int32_t length = bit_length(noise);
    const int16_t *parabola = gain_parabolas + 3 * length;
    int32_t place = (int32_t)fraction_of(noise, length, PLACE_BITS);
    int32_t finer = PLACE_BITS / 2;
    int32_t slope = parabola[1] * (1 << finer) + (parabola[2] * place >> finer);
    return (uint32_t)(parabola[0] + ((slope * place + (1 << (PLACE_BITS + finer - 1))) >> (PLACE_BITS + finer)));
}

/* Return a quarter of a ratio's square, or from 2 on the ratio less 1. */
static inline uint32_t compressed(uint32_t ratio)
{
    if (ratio < 2 << RATIO_BITS)
        return ratio * ratio / 4 >> (2 * RATIO_BITS - COMPRESSED_BITS);
    return (ratio >> (RATIO_BITS - COMPRESSED_BITS)) - (1 << COMPRESSED_BITS);
}

/* Return the natural logarithm, with FEATURE_BITS below the point. */
static inline uint16_t logarithm(uint32_t value)
{
    if (value <= 1)
        return 0;
    int32_t length = bit_length(value);
    int32_t fraction = (int32_t)fraction_of(value, length, LOG_BITS);
    const uint16_t *ends = log_corrections + (fraction >> SEGMENT_BITS);
    int32_t correction = ends[0] + ((ends[1] - ends[0]) * (fraction % (1 << SEGMENT_BITS)) >> LOG_BITS);
    uint32_t binary = (uint32_t)(((length - 1) << LOG_BITS) + fraction + correction);
    uint32_t natural = (uint32_t)(((uint64_t)binary * LN_2 + (1 << (LOG_BITS - 1))) >> LOG_BITS);
    return (uint16_t)((natural + (1 << (LOG_BITS - FEATURE_BITS - 1))) >> (LOG_BITS - FEATURE_BITS));
}

/* The root of an energy of 32 bits has 16, even where it would round up to one more. */
static inline uint32_t level_of(uint64_t energy)
{
    uint32_t root = nearest_root(energy);
    return energy <= UINT32_MAX && root > UINT16_MAX ? UINT16_MAX : root;
}

APART uint16_t feature_of(uint64_t energy, int32_t shift, uint32_t *noise, uint32_t smoothing)
{
    uint32_t level = without_noise(level_of(energy) >> shift, noise, smoothing);
    uint32_t ratio = (uint32_t)((uint64_t)level * gain_at(*noise) >> GAIN_TO_RATIO);
    return logarithm(compressed(ratio) << LOST_BITS);
}

INLINE void speech_features(const tc_call *call)
{
    speech_state *state = tc_state(call);
    uint16_t *out = tc_out(call, 0, 0);
    if (state->lines < WINDOW_LINES - 1) {
        state->lines++;
        for (int32_t band = 0; band < BANDS; band++)
            ((volatile uint16_t *)out)[band] = 0; /* volatile, or it becomes memset */
        return;
    }
    int16_t *samples = tc_scratch(call);
    int16_t *bins = samples + PARTS * POINTS;
    int32_t shift = find_spectrum(call, samples, bins);

    const uint16_t *weights = slope_weights;
    const int16_t *bin = bins + PARTS * slope_starts[0];
    uint64_t rising = 0;
    for (int32_t band = -1; band < BANDS; band++) { /* that falls on this slope */
        uint64_t energy = rising;
        rising = 0;
        for (const int16_t *end = bins + PARTS * slope_starts[band + 2]; bin != end; bin += PARTS, weights += 2) {
            uint32_t power = (uint32_t)(bin[0] * bin[0]) + (uint32_t)(bin[1] * bin[1]);
            energy += (uint64_t)power * weights[0];
            rising += (uint64_t)power * weights[1];
        }
        if (band >= 0)
            out[band] = feature_of(energy, shift, state->noise + band, band % 2 ? ODD_BANDS_SMOOTHING : EVEN_BANDS_SMOOTHING);
    }
}
#endif
