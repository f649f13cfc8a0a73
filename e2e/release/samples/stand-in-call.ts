export interface Call {
  method: string;
  url: URL;
  copySource: string | undefined;
  body: Buffer;
}

export interface Answer {
  status?: number;
  headers?: Record<string, string>;
  body?: string | Buffer;
}
