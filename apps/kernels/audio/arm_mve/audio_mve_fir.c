/* A filter with a finite impulse response, with Helium. The taps are reversed, and padded with zeros to whole vectors. */
#include "ops_arm_mve.h"

#define COPY_SAMPLES(to, from, count) copy_bytes((int8_t *)(to), (const int8_t *)(from), 2 * (count))
#include "audio_fir.h"

#define LANES 8
#define MOST_HELD 4 /* vectors of taps that stay in registers */

#define FOUR_SUMS                                                                                                  \
    LONG_SUM(first, r2, r3);                                                                                       \
    LONG_SUM(second, r4, r5);                                                                                      \
    LONG_SUM(third, r8, r9);                                                                                       \
    LONG_SUM(fourth, r10, r11)

#define STORE_FOUR_SUMS(out)                                                                                       \
    do {                                                                                                           \
        vector results = four_lanes(srshrl(first, TAP_BITS), srshrl(second, TAP_BITS), srshrl(third, TAP_BITS),    \
                                    srshrl(fourth, TAP_BITS));                                                     \
        store_s16_from_32_next(&out, vqmovnb_s32(results, results), 4);                                            \
    } while (0)

/* Sum up the taps that the vectors a to d hold, and go on to the next result's samples. */
#define SUM_OF_FEW(sum)                                                                                            \
    do {                                                                                                           \
        set_vdot_s16(sum, load_s16_then(samples, 1), a);                                                           \
        if (vectors > 1)                                                                                           \
            add_vdot_s16(sum, load_s16_at(samples, LANES - 1), b);                                                 \
        if (vectors > 2)                                                                                           \
            add_vdot_s16(sum, load_s16_at(samples, 2 * LANES - 1), c);                                             \
        if (vectors > 3)                                                                                           \
            add_vdot_s16(sum, load_s16_at(samples, 3 * LANES - 1), d);                                             \
    } while (0)

INLINE void with_few_taps(const int16_t *samples, const int16_t *taps, int32_t vectors, int16_t *out, int32_t fours)
{
    vector a = load_s16_at(taps, 0);
    vector b = vectors > 1 ? load_s16_at(taps, LANES) : a;
    vector c = vectors > 2 ? load_s16_at(taps, 2 * LANES) : a;
    vector d = vectors > 3 ? load_s16_at(taps, 3 * LANES) : a;
    do {
        FOUR_SUMS;
        SUM_OF_FEW(first);
        SUM_OF_FEW(second);
        SUM_OF_FEW(third);
        SUM_OF_FEW(fourth);
        STORE_FOUR_SUMS(out);
    } while (--fours);
}

/* Define a function in which four results share each load of the taps. Only a constant step leaves enough registers. */
#define IN_FOURS(name, step)                                                                                       \
    APART void name(const int16_t *samples, const int16_t *all_taps, int32_t vectors, int16_t *out, int32_t fours) \
    {                                                                                                              \
        do {                                                                                                       \
            const int16_t *taps = all_taps;                                                                        \
            vector own = load_s16_next(&taps, LANES);                                                              \
            FOUR_SUMS;                                                                                             \
            set_vdot_s16(second, load_s16_at(samples, step), own);                                                 \
            set_vdot_s16(third, load_s16_at(samples, 2 * (step)), own);                                            \
            set_vdot_s16(fourth, load_s16_at(samples, 3 * (step)), own);                                           \
            set_vdot_s16(first, load_s16_next(&samples, LANES), own);                                              \
            for (uint32_t left = (uint32_t)vectors - 1; left; left--) {                                            \
                own = load_s16_next(&taps, LANES);                                                                 \
                add_vdot_s16(second, load_s16_at(samples, step), own);                                             \
                add_vdot_s16(third, load_s16_at(samples, 2 * (step)), own);                                        \
                add_vdot_s16(fourth, load_s16_at(samples, 3 * (step)), own);                                       \
                add_vdot_s16(first, load_s16_next(&samples, LANES), own);                                          \
            }                                                                                                      \
            samples += 4 * (step) - vectors * LANES;                                                               \
            STORE_FOUR_SUMS(out);                                                                                  \
        } while (--fours);                                                                                         \
    }
IN_FOURS(each_in_fours, 1)
IN_FOURS(halved_in_fours, 2)
IN_FOURS(thirds_in_fours, 3)
IN_FOURS(quartered_in_fours, 4)

/* Two results, `step` samples apart, share each load. If their count is odd, the last one is made twice. */
APART void in_pairs(const int16_t *samples, const int16_t *all_taps, int32_t vectors, int16_t *out, int32_t count, int32_t step)
{
    for (; count > 0; count -= 2, out += 2, samples += 2 * step) {
        const int16_t *taps = all_taps, *one = samples, *other = count > 1 ? samples + step : samples;
        vector own = load_s16_next(&taps, LANES);
        LONG_SUM(first, r8, r9);
        LONG_SUM(second, r10, r11);
        set_vdot_s16(first, load_s16_next(&one, LANES), own);
        set_vdot_s16(second, load_s16_next(&other, LANES), own);
        for (uint32_t left = (uint32_t)vectors - 1; left; left--) {
            own = load_s16_next(&taps, LANES);
            add_vdot_s16(first, load_s16_next(&one, LANES), own);
            add_vdot_s16(second, load_s16_next(&other, LANES), own);
        }
        out[0] = saturate((int32_t)srshrl(first, TAP_BITS));
        out[count > 1] = saturate((int32_t)srshrl(second, TAP_BITS));
    }
}

/* Write the taps from the last to the first. */
INLINE void reverse_taps(const uint16_t *taps, uint32_t count, int16_t *to)
{
    static const uint16_t backwards[] = {14, 12, 10, 8, 6, 4, 2, 0};
    vector places = load_u16(backwards, LANES);
    const uint16_t *from = taps + count;
    for (uint32_t left = count / (2 * LANES); left; left--) {
        from -= 2 * LANES;
        store_s16_next(&to, gather_u16(from, vsub_16_n(places, -2 * LANES), LANES), LANES);
        store_s16_next(&to, gather_u16(from, places, LANES), LANES);
    }
    if (count & LANES)
        store_s16_next(&to, gather_u16(from - LANES, places, LANES), LANES);
    if (count % LANES) {
        places = vsub_16_n(places, (int32_t)(2 * (LANES - count % LANES)));
        store_s16_next(&to, gather_u16(taps, places, (int32_t)(count % LANES)), LANES);
    }
}

APART void few_in_fours(int16_t *out, const int16_t *samples, const int16_t *taps, int32_t vectors, int32_t fours)
{
    if (vectors == 1)
        with_few_taps(samples, taps, 1, out, fours);
    else if (vectors == 2)
        with_few_taps(samples, taps, 2, out, fours);
    else if (vectors == 3)
        with_few_taps(samples, taps, 3, out, fours);
    else
        with_few_taps(samples, taps, MOST_HELD, out, fours);
}

void tc_fir_mve(const tc_call *call)
{
    int16_t *taps = tc_scratch(call);
    uint32_t tap_count = (uint32_t)tc_in_width(call, 1);
    int32_t vectors = (int32_t)((tap_count + LANES - 1) / LANES);
    int16_t *samples = taps + vectors * LANES;
    reverse_taps(tc_in(call, 1, 0), tap_count, taps);
    gather_samples(call, samples); /* whatever follows them meets taps of zero */

    int16_t *out = tc_out(call, 0, 0);
    int32_t count = tc_out_width(call, 0);
    int32_t step = tc_arg(call, DECIMATION);
    int32_t fours = count >> 2;
    if (fours && step == 1 && vectors <= MOST_HELD)
        few_in_fours(out, samples, taps, vectors, fours);
    else if (fours && step == 1)
        each_in_fours(samples, taps, vectors, out, fours);
    else if (fours && step == 2)
        halved_in_fours(samples, taps, vectors, out, fours);
    else if (fours && step == 3)
        thirds_in_fours(samples, taps, vectors, out, fours);
    else if (fours && step == 4)
        quartered_in_fours(samples, taps, vectors, out, fours);
    else
        fours = 0;
    if (count > 4 * fours)
        in_pairs(samples + 4 * fours * step, taps, vectors, out + 4 * fours, count - 4 * fours, step);
}
