// Loaded before the command. The heap has its cap by now and keeps it, but while the flag is set V8 refuses the
// cached bytecode that a user's run starts from.
require('node:v8').setFlagsFromString('--max-old-space-size=0');
