/* The registers of the machines vex4 and vex4_sdram. */
#ifndef TC_MACHINE_H
#define TC_MACHINE_H
#include <stdint.h>

#define VEX_CORES 4
#define VEX_TAGS 256

/* Each core's own. It copies any bytes at any alignment, in the order in which the copies were started. */
typedef struct {
    uint32_t source;
    uint32_t target;
    uint32_t core; /* its number */
    uint32_t unused[VEX_TAGS - 3];
    uint32_t by_tag[VEX_TAGS]; /* write the bytes to start a copy; read whether one is still under way */
} vex_dma;
#define VEX_DMA ((volatile vex_dma *)0xC0000000)

/* A few words that all cores share, so that waiting does not load the external memory. */
typedef struct {
    uint32_t round;                  /* calls of tc_start() so far */
    uint32_t finished_in[VEX_CORES]; /* the last round in which each core has done all its runs */
    uint32_t next_run[VEX_CORES];    /* in this round, the core's runs of a lower number have ended */
    uint32_t progress[VEX_CORES];    /* in this round */
} vex_mailbox;
#define VEX_MAILBOX ((volatile vex_mailbox *)0xB0000000)

/* The computer that simulates the machine. */
typedef struct {
    uint32_t print; /* a character */
    uint32_t exit;  /* with this status */
    uint32_t fault; /* at this instruction; it stops the machine */
    uint32_t address;
    uint32_t length;
    uint32_t read_input; /* reading one of these two moves that many bytes, and says whether it could */
    uint32_t write_output;
} vex_host;
#define VEX_HOST ((volatile vex_host *)0xD0000000)
#endif
