/* A main() for hosts: `firmware IN OUT` reads the raw frames of all inputs and writes those of all outputs. */
#include <inttypes.h>
#include <stdio.h>

#include "tc_runtime.h"

static int transfer(const char *path, const tc_frame *frame, int writing)
{
    FILE *file = fopen(path, writing ? "wb" : "rb");
    int whole = file != NULL;
    for (; whole && frame->lines; frame++)
        for (uint32_t line = 0; whole && line < frame->lines; line++) {
            uint8_t *bytes = tc_line(frame, line);
            whole = (writing ? fwrite(bytes, frame->line_bytes, 1, file) : fread(bytes, frame->line_bytes, 1, file)) == 1;
        }
    if (file && fclose(file))
        whole = 0;
    if (!whole)
        fprintf(stderr, "%s: cannot %s all frames\n", path, writing ? "write" : "read");
    return whole;
}

int main(int argc, char **argv)
{
    static const char *const kinds[TC_TRAFFIC_KINDS] = {"streams", "io", "program"};
    if (argc != 3) {
        fprintf(stderr, "usage: %s IN.raw OUT.raw\n", argv[0]);
        return 2;
    }
    if (!transfer(argv[1], tc_inputs, 0))
        return 1;
    tc_run_all();
    for (int kind = 0; kind < TC_TRAFFIC_KINDS; kind++)
        printf("%s %" PRIu64 "\n", kinds[kind], tc_bytes_moved(kind));
    return !transfer(argv[2], tc_outputs, 1);
}
