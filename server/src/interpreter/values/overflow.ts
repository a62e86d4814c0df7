/** Values are built without the machine, so what that costs and loses is noted here. The running statement answers for it. */

export const overflow: {
  /** The options of the large unions. */
  options: number;
  /** The limit past which something was dropped that could lead to a finding. */
  lost: string | undefined;
} = { options: 0, lost: undefined };

export function clearOverflow(): void {
  overflow.options = 0;
  overflow.lost = undefined;
}
