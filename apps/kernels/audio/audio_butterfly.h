/* The butterfly of radix 4, for any type `points` that has plus, minus, plus_i_times and minus_i_times. */
#ifndef TC_AUDIO_BUTTERFLY_H
#define TC_AUDIO_BUTTERFLY_H

/* Declare the four results of a transform of four points. */
#define TRANSFORM_OF_FOUR(first, second, third, fourth)                                                \
    points first_ = (first), third_ = (third);                                                         \
    points even_sum_ = plus(first_, third_), even_difference_ = minus(first_, third_);                 \
    points second_ = (second), fourth_ = (fourth);                                                     \
    points odd_sum_ = plus(second_, fourth_), odd_difference_ = minus(second_, fourth_);               \
    points result_0 = plus(even_sum_, odd_sum_), result_2 = minus(even_sum_, odd_sum_);                \
    points result_1 = minus_i_times(even_difference_, odd_difference_);                                \
    points result_3 = plus_i_times(even_difference_, odd_difference_)
#endif
