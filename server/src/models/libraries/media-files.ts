/** Libraries for images, documents and object stores, of which only the files that they open by name are modelled. */
import type { Builtin } from '../../interpreter/machine';
import { options } from '../../interpreter/values/options';
import { ANY_TYPE, BYTES, positional } from '../../interpreter/values/simple';
import { Unknown } from '../../interpreter/values/types';
import { SINKS } from '../../taint/sink-kinds';
import { argument, both, nothing, required } from '../effects';
import { type Model, within } from '../model';
import { check, sink } from '../sinks';
import { namesFile, takesFile } from './arguments';

const IMAGE = 'PIL.Image.Image';

const image: Builtin = ({ m }) => new Unknown(undefined, IMAGE, m.heap.region);
const first = takesFile(0, 'filename', 'fname', 'fp', 'uri', 'name', 'Filename', 'filename_or_obj');

/** These take bytes for the content. */
const readsTable: Builtin = (call) => {
  const source = required(call, 0, 'source');
  return source.kind === 'str' && source.type === BYTES ? undefined : reads({ ...call, args: positional(source) });
};

/** What is read from an upload is left to the rule for unknown code. */
const reads: Builtin = (call) => {
  const result = first(call);
  return options(required(call, 0, 'filename')).every(namesFile) && !call.args.keywords.has('file_contents')
    ? result
    : undefined;
};

export const mediaFiles: Model = {
  functions: {
    ...within('PIL.Image', { open: both(first, image), new: image }),
    ...within(IMAGE, { 'resize convert crop rotate transpose copy filter': image, save: first, thumbnail: nothing }),
    ...within('cv2 imageio', { 'imread imwrite': first }),
    ...within('openpyxl', { load_workbook: reads, 'Workbook.save load_workbook.save': first }),
    'xlrd.open_workbook': reads,
    'xlsxwriter.Workbook': first,
    'h5py.File': reads,
    ...within('xarray', { 'open_dataset open_dataarray open_mfdataset load_dataset': reads }),
    ...within('netCDF4 rasterio rarfile py7zr', { 'Dataset open RarFile SevenZipFile': reads }),
    ...within('docx pptx', { 'Document Presentation': reads }),
    ...within('PyPDF2 pypdf', { 'PdfReader PdfFileReader': reads }),
    ...within('pdfplumber pikepdf', { open: reads }),
    ...within('fitz pymupdf', { 'open Document': (call) => (argument(call, 1, 'stream') ? undefined : reads(call)) }),
    ...within('polars', { 'read_csv read_parquet read_json read_excel scan_csv scan_parquet': readsTable }),
    ...within('pyarrow', {
      'parquet.read_table parquet.ParquetFile csv.read_csv': reads,
      'parquet.write_table': takesFile(1, 'where'),
    }),
    ...within('onnx scipy.io soundfile librosa', { 'load loadmat read': reads }),
    ...within('nbformat', { read: reads, write: takesFile(1, 'fp') }),
    ...within('fsspec smart_open', { open: takesFile(0, 'urlpath', 'uri') }),
    'weasyprint.HTML': (call) => (check(call, argument(call, -1, 'url'), SINKS.url), takesFile(-1, 'filename')(call)),
    ...within('pdfkit imgkit', { from_url: sink(SINKS.url, 0, 'url'), from_file: takesFile(0, 'input', 'filename') }),
    ...within(`matplotlib.pyplot ${ANY_TYPE}`, { savefig: first }),
    'jupyter_core.utils.ensure_dir_exists': sink(SINKS.folder, 0, 'path'),
    ...within('boto3.client', { upload_file: first, download_file: takesFile(2, 'Filename') }),
  },
};
