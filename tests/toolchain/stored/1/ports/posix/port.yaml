compiler: cc
flags: [-O2, -pthread]
counter: nanoseconds on this computer
