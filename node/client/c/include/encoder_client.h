/* Works with a running encoder-node. Link with -lencoder_client.
 *
 * `socket` is the path of the node's control socket. With NULL, this user's own node is tried, and then the
 * system's. No other pointer may be NULL unless its function says so. Use each handle from one thread at a
 * time.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#ifndef ENCODER_CLIENT_H
#define ENCODER_CLIENT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Each bus has its own scaling and zero point. */
enum {
    ENCODER_ONLY_BUS = -1, /* for a node that has just one */
    ENCODER_ETHERNET_IP = 0,
    ENCODER_PROFINET = 1,
    ENCODER_CANOPEN = 2
};

enum {
    ENCODER_OK = 0,
    ENCODER_INVALID = -1,     /* a name or value was refused, and nothing has changed */
    ENCODER_FAILED = -2,      /* the node could not do it, and nothing has changed */
    ENCODER_DISCONNECTED = -3 /* a change may or may not have been made; open the control socket again */
};

/* With any alarm, do not trust the position. */
enum {
    ENCODER_ALARM_POSITION = 1 << 0, /* it is held, not measured */
    ENCODER_ALARM_MEMORY = 1 << 1    /* the zero point may be wrong */
};

enum {
    ENCODER_WARNING_OVERSPEED = 1 << 0,
    ENCODER_WARNING_WEAK_SIGNAL = 1 << 1,
    ENCODER_WARNING_SPEED_LOW = 1 << 2,
    ENCODER_WARNING_SPEED_HIGH = 1 << 3,
    ENCODER_WARNING_WORK_AREA = 1 << 4,
    ENCODER_WARNING_TEMPERATURE_LOW = 1 << 5,
    ENCODER_WARNING_TEMPERATURE_HIGH = 1 << 6,
    ENCODER_WARNING_OUTPUT_BEHIND = 1 << 7,
    ENCODER_WARNING_NO_TEMPERATURE = 1 << 8,
    ENCODER_WARNING_STORAGE = 1 << 9,
    ENCODER_WARNING_OUTPUT_TURNS = 1 << 10
};

typedef struct encoder_sample {
    uint64_t number;     /* rises by one from each sample to the next */
    uint64_t missed;     /* from encoder_samples_next: how many were overwritten, unread, before it */
    uint64_t taken_ns;   /* when the sensor latched it, on CLOCK_MONOTONIC */
    uint64_t count;      /* the sensor's own count, or the first magnet's place in micrometres */
    int64_t position[3]; /* the shaft's, or each magnet's. Cast it to uint64_t if the range passes 2^63 */
    int32_t speed;       /* in the channel's unit */
    uint32_t magnets;    /* how many positions count: 1 for a shaft */
    uint32_t alarms;
    uint32_t warnings;
} encoder_sample;

typedef struct encoder_samples encoder_samples;
typedef struct encoder_control encoder_control;

/* Why this thread's last failed call failed. The text lasts until its next failure. */
const char *encoder_last_error(void);

/* Maps the node's samples, read-only. NULL on failure. A node that restarts has new ones, so open them again
 * when they have stopped. */
encoder_samples *encoder_samples_open(const char *socket, int bus);

/* The newest sample. If it is older than the node allows, as when the node has died, it has
 * ENCODER_ALARM_POSITION. Makes no system call. */
void encoder_samples_latest(const encoder_samples *samples, encoder_sample *sample);

/* Each sample in turn. Returns 1, or 0 if there is no further one yet. Makes no system call. */
int encoder_samples_next(encoder_samples *samples, encoder_sample *sample);

/* Takes NULL too. */
void encoder_samples_close(encoder_samples *samples);

/* Connects to the control socket. NULL on failure. */
encoder_control *encoder_control_open(const char *socket);

/* Makes the position jump to `value`, and returns once the new zero point is stored. */
int encoder_control_preset(encoder_control *control, int bus, int64_t value);

/* Any request of the socket, such as {"command": "get", "name": "direction"}. On success, and unless `result`
 * is NULL, it points *result at the result as JSON, which lasts until the next request or the close. */
int encoder_control_request(encoder_control *control, const char *request, const char **result);

/* Takes NULL too. */
void encoder_control_close(encoder_control *control);

#ifdef __cplusplus
}
#endif

#endif
