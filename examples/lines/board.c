/* A camera and a display for your computer. The camera shows a white square, and the display counts bright pixels.
 * A computer keeps no strict time, so this camera completes a line whenever the program sleeps, and loses none. */
#include "board.h"

#include <stdio.h>

#define WIDTH 640
#define LINES 480
#define SQUARE_FROM 100
#define SQUARE_TO 300
#define FRAMES_SHOWN 2

static uint8_t *camera_buffer;
static int camera_line;
static int frames_shown;
static int bright_pixels;

static int is_in_the_square(int place)
{
    return SQUARE_FROM <= place && place < SQUARE_TO;
}

void camera_capture_a_frame(uint8_t *buffer)
{
    camera_buffer = buffer;
    camera_line = 0;
}

void wait_for_an_event(void)
{
    for (int x = 0; x < WIDTH; x++)
        camera_buffer[x] = is_in_the_square(x) && is_in_the_square(camera_line) ? UINT8_MAX : 0;
    camera_line++;
    camera_buffer = on_camera_line();
}

int display_is_on(void)
{
    return frames_shown < FRAMES_SHOWN;
}

void display_write(uint32_t line, const uint8_t *pixels, uint32_t bytes)
{
    for (uint32_t x = 0; x < bytes; x++)
        bright_pixels += pixels[x] != 0;
    if (line == LINES - 1) {
        printf("frame %d: %d corners\n", frames_shown++, bright_pixels);
        bright_pixels = 0;
    }
}
