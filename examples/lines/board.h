/* The drivers that the program of docs/guides/lines.md needs. board.c has stand-ins for your computer. */
#ifndef BOARD_H
#define BOARD_H
#include <stdint.h>

/* Start the camera on its next frame, with this buffer for the first line. */
void camera_capture_a_frame(uint8_t *buffer);
/* The program defines this. The camera's interrupt calls it after each line. */
uint8_t *on_camera_line(void);
/* Sleep until an interrupt may have come. */
void wait_for_an_event(void);

int display_is_on(void);
/* Send a line to the display, and return when its bytes are no longer needed. */
void display_write(uint32_t line, const uint8_t *pixels, uint32_t bytes);
#endif
