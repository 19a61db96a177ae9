// Keeps one core busy.   usage: cpu-hog.js SECONDS
const seconds = Number(process.argv[2]);
while (process.uptime() < seconds);
