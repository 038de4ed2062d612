// What the sender and the floor agree on. channels.mjs says the same.
#pragma once

#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>

enum { kDatagramBytes = 1316, kBatch = 64 };

static inline struct sockaddr_in groupOf(long channel) {
  return (struct sockaddr_in){
      .sin_family = AF_INET, .sin_port = htons(20000 + 2 * channel), .sin_addr = {htonl(0xEF4D0001 + channel)}};
}

static inline void require(int holds, const char* what) {
  if (holds) return;
  perror(what);
  exit(1);
}
