import type { Finding, Report, Result, Run } from '../model/report';
import { maskPrinted, maskSecrets } from '../model/secrets';
import { maskedFingerprint } from './fingerprint';

/** The report with no secret in any text that holds values. Masking twice changes nothing. */
export function maskReport(report: Report): Report {
  return {
    ...report,
    runs: report.runs.map(maskRun),
    verdicts: report.verdicts.map((verdict) => ({
      ...verdict,
      failure: verdict.failure && maskSecrets(verdict.failure),
      patch: verdict.patch?.split('\n').map(maskSecrets).join('\n'),
      proofs: verdict.proofs?.map(maskFinding),
    })),
    command: report.command?.map(maskSecrets),
  };
}

function maskRun(run: Run): Run {
  return {
    ...run,
    results: run.results.map(maskResult),
    findings: run.findings.map(maskFinding),
    errors: run.errors?.map((error) => ({ ...error, message: maskSecrets(error.message) })),
    abort: run.abort && { ...run.abort, message: maskSecrets(run.abort.message) },
  };
}

function maskResult(result: Result): Result {
  if (result.failure === undefined) return result;
  const retryFailures = result.retryFailures?.map(maskSecrets);
  return { ...result, failure: maskSecrets(result.failure), retryFailures };
}

export function maskFinding(finding: Finding): Finding {
  const { subject, change, fingerprint } = finding;
  // Only the last key counts: `TokenService.state` holds no secret. A quoted key may hold dots.
  const key = subject?.endsWith('"') ? subject : (subject?.split('.').at(-1) ?? '');
  const mask = (printed: string): string => maskSecrets(maskPrinted(key, printed));
  const masked = change && { from: mask(change.from), to: mask(change.to) };
  const message =
    change && masked
      ? finding.message.replace(
          `${change.from} → ${change.to}`,
          () => `${masked.from} → ${masked.to}`,
        )
      : finding.message;
  return {
    ...finding,
    parts: finding.parts?.map(maskFinding),
    message: maskSecrets(message),
    subject: subject && maskSecrets(subject),
    fingerprint: fingerprint && maskedFingerprint(fingerprint),
    change: masked,
  };
}
