import { PrimeCount } from "../../prime-count";

export default function Page() {
  return <PrimeCount size={100_000} />;
}
