import type { Finding, Report, Result, Run } from '../model/report';
import { isSecretKey, maskSecrets, maskValue } from '../model/secrets';

/** The report with no secret in any text that holds values. Masking twice changes nothing. */
export function maskReport(report: Report): Report {
  return {
    ...report,
    runs: report.runs.map(maskRun),
    verdicts: report.verdicts.map((verdict) => ({
      ...verdict,
      failure: verdict.failure && maskSecrets(verdict.failure),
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

function maskFinding(finding: Finding): Finding {
  const { subject, change, fingerprint } = finding;
  const masked = {
    ...finding,
    parts: finding.parts?.map(maskFinding),
    message: maskSecrets(finding.message),
    subject: subject && maskSecrets(subject),
    fingerprint: fingerprint && maskSecrets(fingerprint),
    change: change && { from: maskSecrets(change.from), to: maskSecrets(change.to) },
  };
  // Only the last key counts: `TokenService.isReady` holds no secret.
  if (!change || !isSecretKey(subject?.split('.').at(-1) ?? '')) return masked;
  const values = `${change.from} → ${change.to}`;
  const hidden = { from: maskValue(change.from), to: maskValue(change.to) };
  const message = finding.message.replace(values, `${hidden.from} → ${hidden.to}`);
  return { ...masked, change: hidden, message: maskSecrets(message) };
}
