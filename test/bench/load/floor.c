// floor CHANNELS DIR
// The least that any recorder must do: every 50 ms, drain each socket into aligned memory, look at each packet's
// continuity counter, and write with O_DIRECT. It has no segments and no syncs, and it waits whenever the disk does.
#define _GNU_SOURCE
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "channel.h"

enum { kPageBytes = 4096, kWriteBytes = 512 << 10, kBufferBytes = kWriteBytes + (96 << 10), kHugePageBytes = 2 << 20 };

struct Recording {
  int socket;
  int file;
  unsigned char* buffer;
  size_t held;
  long errors;
  unsigned char counters[8192];
};

static volatile sig_atomic_t interrupted;
static void interrupt(int number) { interrupted = number; }

static void writeOut(struct Recording* recording, size_t bytes) {
  require(write(recording->file, recording->buffer, bytes) == (ssize_t)bytes, "write");
  recording->held -= bytes;
  memmove(recording->buffer, recording->buffer + bytes, recording->held);
}

// Gives whether more may be waiting.
static int receive(struct Recording* recording) {
  unsigned char* end = recording->buffer + recording->held;
  struct iovec slots[kBatch];
  struct mmsghdr messages[kBatch];
  for (int i = 0; i < kBatch; i++) {
    slots[i] = (struct iovec){end + i * kDatagramBytes, kDatagramBytes};
    messages[i].msg_hdr = (struct msghdr){.msg_iov = &slots[i], .msg_iovlen = 1};
  }
  const int count = recvmmsg(recording->socket, messages, kBatch, MSG_DONTWAIT, NULL);
  if (count <= 0) return 0;

  for (const unsigned char* packet = end; packet < end + count * kDatagramBytes; packet += 188) {
    unsigned char* counter = &recording->counters[(packet[1] << 8 | packet[2]) & 0x1FFF];
    recording->errors += ((packet[3] - *counter) & 15) != 1;
    *counter = packet[3];
  }
  recording->held += count * kDatagramBytes;
  if (recording->held >= kWriteBytes) writeOut(recording, recording->held - recording->held % kPageBytes);
  return count == kBatch;
}

static void begin(struct Recording* recording, long channel, const char* dir) {
  char path[4096];
  snprintf(path, sizeof path, "%s/c%ld/c%ld_0_.ts", dir, channel, channel);
  recording->file = open(path, O_WRONLY | O_CREAT | O_DIRECT, 0666);
  require(recording->file >= 0, path);

  const int bufferBytes = 4 << 20;
  const struct sockaddr_in group = groupOf(channel);
  const struct ip_mreq membership = {.imr_multiaddr = group.sin_addr};
  recording->socket = socket(AF_INET, SOCK_DGRAM, 0);
  setsockopt(recording->socket, SOL_SOCKET, SO_RCVBUF, &bufferBytes, sizeof bufferBytes);
  require(bind(recording->socket, (const struct sockaddr*)&group, sizeof group) == 0, "bind");
  require(setsockopt(recording->socket, IPPROTO_IP, IP_ADD_MEMBERSHIP, &membership, sizeof membership) == 0, "join");
}

int main(int count, char** arguments) {
  require(count == 3, "usage: floor CHANNELS DIR");
  signal(SIGINT, interrupt);
  const long channels = atol(arguments[1]);
  const size_t memoryBytes = (channels * kBufferBytes / kHugePageBytes + 1) * kHugePageBytes;
  unsigned char* memory = aligned_alloc(kHugePageBytes, memoryBytes);
  madvise(memory, memoryBytes, MADV_HUGEPAGE);
  memset(memory, 0, memoryBytes);
  struct Recording* recordings = calloc(channels, sizeof *recordings);
  for (long i = 0; i < channels; i++) {
    recordings[i].buffer = memory + i * kBufferBytes;
    begin(&recordings[i], i, arguments[2]);
  }

  while (!interrupted) {
    usleep(50000);
    for (long i = 0; i < channels; i++) {
      while (receive(&recordings[i])) continue;
    }
  }
  for (long i = 0; i < channels; i++) {
    fcntl(recordings[i].file, F_SETFL, 0);
    writeOut(&recordings[i], recordings[i].held);
  }
}
