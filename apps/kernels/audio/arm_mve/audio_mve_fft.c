/* The Fourier transforms of real samples, with Helium. A vector holds two points. */
#include "audio_complex.h"
#include "ops_arm_mve_floats.h"

#define AT_ONCE 2
typedef vector points;
typedef int32_t __attribute__((may_alias)) float_bits;

/* Where the parts of two points lie, if the second is 0 to 4 points after the first; and if it is just before. */
static const int32_t places_apart[][4] = {{0, 4, 0, 4}, {0, 4, 8, 12}, {0, 4, 16, 20}, {0, 4, 24, 28}, {0, 4, 32, 36}};
static const int32_t places_reversed[] = {8, 12, 0, 4};
static const int32_t imaginary_signs[] = {0, INT32_MIN, 0, INT32_MIN};

/* Unlike a load, this may be taken out of a loop. */
INLINE vector constant(const int32_t *lanes)
{
    vector r;
    __builtin_memcpy(&r, __builtin_assume_aligned(lanes, 4), sizeof r);
    return r;
}

#define plus vadd_f32
#define minus vsub_f32
#define plus_i_times vcadd_f32_by_90
#define minus_i_times vcadd_f32_by_270
INLINE points times(points a, points b) { return vadd_f32(vcmul_f32(a, b), vcmul_f32_by_90(a, b)); }
INLINE points conjugate(points a) { return veor(a, constant(imaginary_signs)); }
INLINE points scaled(points a, float scale) { return vmul_f32(a, vdup_32(*(float_bits *)&scale)); }

INLINE points gathered(const complex_float *from, const int32_t *places) { return gather_u32((const void *)from, constant(places), 4); }
INLINE points load_repeated(const complex_float *from) { return gathered(from, places_apart[0]); }
INLINE points load_previous(const complex_float **from) { return gathered(*from -= AT_ONCE, places_reversed); }
INLINE void store_apart(complex_float *to, points a) { scatter_u32((void *)to, constant(places_apart[4]), a, 4); }
INLINE void store_previous(complex_float **to, points a) { scatter_u32((void *)(*to -= AT_ONCE), constant(places_reversed), a, 4); }

INLINE points load_next_apart(const complex_float **from, int32_t step)
{
    points a = gathered(*from, places_apart[step]);
    *from += AT_ONCE * step;
    return a;
}

INLINE points load_next(const complex_float **from)
{
    const int32_t *lanes = (const void *)*from;
    points a = load_s32_next(&lanes, 4);
    *from = (const void *)lanes;
    return a;
}

INLINE void store_next(complex_float **to, points a)
{
    int32_t *lanes = (void *)*to;
    store_s32_next(&lanes, a, 4);
    *to = (void *)lanes;
}

#include "audio_fft.h"

static inline void any_pass(const pass *own, int32_t radix)
{
    (void)own, (void)radix;
    __builtin_unreachable(); /* the variant takes only powers of two */
}

void tc_fft_mve(const tc_call *call)
{
    fft(call);
}

void tc_ifft_mve(const tc_call *call)
{
    ifft(call);
}
