// sender CLIP CHANNELS BITRATE SECONDS
// Loops the clip to each channel's group, interleaved as a switch would deliver them. Each channel starts 13 datagrams
// further in than the one before, so that no two carry the same bytes. Prints how many datagrams each was sent, and in
// how many seconds.
#define _GNU_SOURCE
#include <fcntl.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "channel.h"

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

int main(int count, char** arguments) {
  require(count == 5, "usage: sender CLIP CHANNELS BITRATE SECONDS");
  const int file = open(arguments[1], O_RDONLY);
  const long clipDatagrams = lseek(file, 0, SEEK_END) / kDatagramBytes;
  char* clip = mmap(NULL, clipDatagrams * kDatagramBytes, PROT_READ, MAP_PRIVATE | MAP_POPULATE, file, 0);
  require(clip != MAP_FAILED, arguments[1]);
  const long channels = atol(arguments[2]);
  const double rate = atof(arguments[3]) / 8 / kDatagramBytes;
  const long rounds = rate * atof(arguments[4]);

  const int out = socket(AF_INET, SOCK_DGRAM, 0);
  const double began = seconds();
  for (long sent = 0; sent < rounds * channels;) {
    const long due = (seconds() - began) * rate * channels;
    struct sockaddr_in groups[kBatch];
    struct iovec payloads[kBatch];
    struct mmsghdr messages[kBatch];
    int ready = 0;
    for (long next = sent; ready < kBatch && next < due && next < rounds * channels; next++, ready++) {
      const long channel = next % channels;
      groups[ready] = groupOf(channel);
      payloads[ready].iov_base = clip + (next / channels + 13 * channel) % clipDatagrams * kDatagramBytes;
      payloads[ready].iov_len = kDatagramBytes;
      messages[ready].msg_hdr = (struct msghdr){
          .msg_name = &groups[ready], .msg_namelen = sizeof *groups, .msg_iov = &payloads[ready], .msg_iovlen = 1};
    }
    const int done = ready == 0 ? usleep(100) : sendmmsg(out, messages, ready, 0);
    require(done >= 0, "sendmmsg");
    sent += done;
  }
  printf("%ld %.3f\n", rounds, seconds() - began);
}
