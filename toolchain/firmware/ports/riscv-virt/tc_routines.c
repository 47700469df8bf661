/* Compilers call these even in freestanding code. Each goes into the overlays that need it.
 * They are weak, so that a program may have its own. Without `volatile`, they would call themselves. */
#include <stddef.h>
#include <stdint.h>

#define ROUTINE __attribute__((weak, used))

ROUTINE void *memcpy(void *to, const void *from, size_t bytes)
{
    size_t at = 0;
    if (((uintptr_t)to | (uintptr_t)from) % 4 == 0)
        for (; at + 4 <= bytes; at += 4)
            ((volatile uint32_t *)to)[at / 4] = ((const uint32_t *)from)[at / 4];
    for (; at < bytes; at++)
        ((volatile uint8_t *)to)[at] = ((const uint8_t *)from)[at];
    return to;
}

ROUTINE void *memmove(void *to, const void *from, size_t bytes)
{
    int is_backwards = (uintptr_t)to > (uintptr_t)from;
    for (size_t done = 0; done < bytes; done++) {
        size_t at = is_backwards ? bytes - 1 - done : done;
        ((volatile uint8_t *)to)[at] = ((const uint8_t *)from)[at];
    }
    return to;
}

ROUTINE void *memset(void *to, int value, size_t bytes)
{
    while (bytes--)
        ((volatile uint8_t *)to)[bytes] = (uint8_t)value;
    return to;
}

ROUTINE int memcmp(const void *left, const void *right, size_t bytes)
{
    for (size_t at = 0; at < bytes; at++) {
        int difference = ((const volatile uint8_t *)left)[at] - ((const uint8_t *)right)[at];
        if (difference)
            return difference;
    }
    return 0;
}
