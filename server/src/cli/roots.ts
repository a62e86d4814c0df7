export { markedRoot } from '../host/roots';
