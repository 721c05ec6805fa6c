// A libmodbus server for the benchmarks, and the one stopwatch that times every client.
//   server BATCH DELAY_US [open|make PSEUDO_TERMINAL]
// It holds each reply for DELAY_US, and prints the time after every BATCH requests. It opens a
// cable's far end, or makes a terminal whose other side it is, or else listens on a loopback port.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <modbus/modbus.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

static double now_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

// A sleep runs late, so the end is spun.
static void hold(double delay_us) {
    double due = now_us() + delay_us;
    if (delay_us > 300) usleep(delay_us - 300);
    while (now_us() < due) {}
}

static void check(int result) {
    if (result >= 0) return;
    fprintf(stderr, "%s\n", modbus_strerror(errno));
    exit(1);
}

static int make_terminal(modbus_t *link, const char *path) {
    int ours = posix_openpt(O_RDWR | O_NOCTTY);
    check(ours);
    check(unlockpt(ours));
    // Held open, or reading would fail until the client opens it.
    int theirs = open(ptsname(ours), O_RDWR | O_NOCTTY);
    struct termios raw;
    check(tcgetattr(theirs, &raw));
    cfmakeraw(&raw);
    check(tcsetattr(theirs, TCSANOW, &raw));
    check(symlink(ptsname(ours), path));
    return modbus_set_socket(link, ours);
}

int main(int argc, char **argv) {
    if (argc < 3) return 2;
    long batch = atol(argv[1]);
    double delay_us = atof(argv[2]);
    int is_serial = argc > 4;
    modbus_t *link =
        is_serial ? modbus_new_rtu(argv[4], 115200, 'N', 8, 1) : modbus_new_tcp("127.0.0.1", 0);
    modbus_mapping_t *tables = modbus_mapping_new(0, 0, 16, 0);
    check(modbus_set_slave(link, 1));

    int listener = !is_serial                     ? modbus_tcp_listen(link, 1)
                   : strcmp(argv[3], "make") == 0 ? make_terminal(link, argv[4])
                                                  : modbus_connect(link);
    check(listener);
    struct sockaddr_in address = {0};
    socklen_t size = sizeof address;
    if (!is_serial) check(getsockname(listener, (struct sockaddr *)&address, &size));
    setlinebuf(stdout);
    printf("ready %d\n", ntohs(address.sin_port));
    if (!is_serial) check(modbus_tcp_accept(link, &listener));

    for (long served = 1;; served++) {
        uint8_t request[MODBUS_MAX_ADU_LENGTH];
        int length = modbus_receive(link, request);
        check(length);
        // Every value changes, so that the page has something to repaint.
        for (int i = 0; i < 16; i++) tables->tab_registers[i] = (served + 100 * i) % 5000;
        hold(delay_us);
        check(modbus_reply(link, request, length, tables));
        if (served % batch == 0) printf("at %.0f\n", now_us());
    }
}
