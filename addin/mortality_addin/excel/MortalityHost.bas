Option Explicit
Option Private Module

' What Python's ExcelHost asks of Excel. A function that changes the workbook gives back "" or its error.

Private Const CHART_MARK As String = "{chart_mark}"
Private Const TITLE As String = "Mortality"
Private Const FEW_CELLS As Double = 100000
Private Const NOTE_SHAPE As Long = 4 ' msoComment
Private Const NO_MACROS As Long = 3 ' msoAutomationSecurityForceDisable

Private target As Workbook ' Nothing unless a button is running
Private source As Workbook
Private hadEvents As Boolean

Public Sub MortalityPress(ByVal button As String)
    Dim link As New XlwingsLink, mode As Long, events As Boolean, alerts As Boolean, outcome As Variant
    If TypeName(Application.Caller) = "Range" Or button Like "*[!A-Za-z]*" Then Exit Sub
    If Not target Is Nothing Then ' a Mac does not wait for Python
        If Not MortalityConfirm("The last button has not finished. Go on only if it has stopped.") Then Exit Sub
    End If
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    mode = Application.Calculation
    events = Application.EnableEvents
    alerts = Application.DisplayAlerts
    Set target = ActiveWorkbook
    On Error GoTo failed
    Application.DisplayAlerts = False ' or a long run stops at "waiting for another application"
    outcome = link.RunPython("import mortality_addin.excel.entry_points as m; m.button('" & button & "')")
    Application.DisplayAlerts = alerts
    If outcome <> -1 Then Exit Sub
failed: ' Python did not start, or died before it could put things back
    If Err.Number <> 0 Then MsgBox Reason(Err.Number, Err.Description) & vbLf & "Run `mortality doctor` to see why.", vbCritical, TITLE
    Set target = Nothing
    Application.Calculation = mode
    Application.EnableEvents = events
    Application.DisplayAlerts = alerts
    Application.ScreenUpdating = True
    Application.StatusBar = False
End Sub

Public Sub MortalityFinish()
    Admit
    Set target = Nothing
End Sub

' On a Mac, xlwings runs the macro of this name if Python ends before it reaches the button.
Private Sub CleanUp()
    Dim link As New XlwingsLink
    Set target = Nothing
    link.CleanUp
End Sub

' Any workbook's formulas and shapes can call an add-in's macros. These serve a running button alone.
Private Sub Admit()
    If target Is Nothing Or TypeName(Application.Caller) = "Range" Then
        Err.Raise vbObjectError + 2, TITLE, "This macro is for the Mortality buttons alone."
    End If
End Sub

Public Function MortalityTarget() As String
    Admit
    MortalityTarget = target.Name
End Function

Public Function MortalityPath() As String
    Admit
    MortalityPath = target.FullName
End Function

' The last row and column that hold anything. Formatting may stretch UsedRange to the sheet's end.
Public Function MortalityExtent(ByVal sheetName As String) As String
    Admit
    MortalityExtent = LastFilled(target.Worksheets(sheetName), True) & "," & _
        LastFilled(target.Worksheets(sheetName), False)
End Function

Private Function LastFilled(ByVal sheet As Worksheet, ByVal down As Boolean) As Long
    Dim lastRow As Long, lastColumn As Long, low As Long, high As Long, middle As Long, rest As Range
    lastRow = sheet.UsedRange.Row + sheet.UsedRange.Rows.Count - 1
    lastColumn = sheet.UsedRange.Column + sheet.UsedRange.Columns.Count - 1
    high = IIf(down, lastRow, lastColumn)
    low = IIf(CDbl(lastRow) * lastColumn < FEW_CELLS, high, 1)
    Do While low < high
        middle = (low + high + 1) \ 2
        Set rest = sheet.Range(sheet.Cells(IIf(down, middle, 1), IIf(down, 1, middle)), sheet.Cells(lastRow, lastColumn))
        If Application.WorksheetFunction.CountA(rest) > 0 Then low = middle Else high = middle - 1
    Loop
    LastFilled = low
End Function

' "row,column,number " for each error in the cells.
Public Function MortalityErrorCells(ByVal sheetName As String, ByVal address As String) As String
    Dim values As Variant, r As Long, c As Long, found As String, errorCount As Variant
    Admit
    errorCount = target.Worksheets(sheetName).Evaluate("SUMPRODUCT(--ISERROR(" & address & "))")
    If Not IsError(errorCount) Then ' it may be one while Excel shows R1C1 references
        If errorCount = 0 Then Exit Function
    End If
    values = target.Worksheets(sheetName).Range(address).Value
    For r = 1 To UBound(values, 1)
        For c = 1 To UBound(values, 2)
            If IsError(values(r, c)) Then found = found & r & "," & c & "," & CLng(values(r, c)) & " "
        Next c
    Next r
    MortalityErrorCells = found
End Function

Public Function MortalityHasFormulas(ByVal sheetName As String) As Boolean
    Dim answer As Variant
    Admit
    answer = target.Worksheets(sheetName).UsedRange.HasFormula
    If IsNull(answer) Then MortalityHasFormulas = True Else MortalityHasFormulas = answer
End Function

Public Function MortalityIsProtected(ByVal sheetName As String) As Boolean
    Admit
    MortalityIsProtected = target.Worksheets(sheetName).ProtectContents
End Function

Public Function MortalityNameCount() As Long
    Admit
    MortalityNameCount = target.Names.Count
End Function

Public Function MortalityNameAt(ByVal number As Long) As String
    Admit
    On Error Resume Next ' a damaged name of the user's is no concern of ours
    MortalityNameAt = target.Names(number).Name & target.Names(number).RefersTo
End Function

Public Function MortalityDefineName(ByVal definedName As String, ByVal refersTo As String) As String
    Admit
    On Error GoTo failed
    If refersTo = "" Then
        target.Names(definedName).Delete
    Else
        target.Names.Add Name:=definedName, RefersTo:=refersTo
    End If
    Exit Function
failed:
    MortalityDefineName = Reason(Err.Number, Err.Description)
End Function

Public Function MortalitySaveCopy(ByVal path As String) As String
    Admit
    On Error GoTo failed
    target.SaveCopyAs path
    Exit Function
failed:
    MortalitySaveCopy = Reason(Err.Number, Err.Description)
End Function

' The source may be a copy of the user's workbook, macros and all. None of them may run.
Public Function MortalityOpenSource(ByVal path As String) As String
    Dim security As Long
    Admit
    security = Application.AutomationSecurity
    hadEvents = Application.EnableEvents
    On Error GoTo failed
    Application.AutomationSecurity = NO_MACROS
    Application.EnableEvents = False
    Set source = Workbooks.Open(Filename:=path, UpdateLinks:=0, ReadOnly:=True)
    Application.AutomationSecurity = security
    Exit Function
failed:
    MortalityOpenSource = Reason(Err.Number, Err.Description)
    Application.EnableEvents = hadEvents
    Application.AutomationSecurity = security
End Function

Public Function MortalityCloseSource() As String
    Admit
    On Error GoTo failed
    source.Close SaveChanges:=False
failed:
    If Err.Number <> 0 Then MortalityCloseSource = Reason(Err.Number, Err.Description)
    Application.EnableEvents = hadEvents
End Function

Public Function MortalityCopySheet(ByVal sheetName As String) As String
    Dim copiedObjects As Boolean, hadAlerts As Boolean
    Admit
    copiedObjects = Application.CopyObjectsWithCells
    hadAlerts = Application.DisplayAlerts
    On Error GoTo failed
    Application.CopyObjectsWithCells = True
    Application.DisplayAlerts = False
    If HasSheet(sheetName) Then
        Refill source.Worksheets(sheetName), target.Worksheets(sheetName)
    Else
        source.Worksheets(sheetName).Copy After:=target.Sheets(target.Sheets.Count)
    End If
failed:
    If Err.Number <> 0 Then MortalityCopySheet = Reason(Err.Number, Err.Description)
    Application.CopyObjectsWithCells = copiedObjects
    Application.DisplayAlerts = hadAlerts
End Function

Private Function HasSheet(ByVal sheetName As String) As Boolean
    Dim sheet As Worksheet
    For Each sheet In target.Worksheets
        If LCase(sheet.Name) = LCase(sheetName) Then HasSheet = True
    Next sheet
End Function

' The sheet itself stays, so that references to it do. So do the user's own charts and shapes on it.
Private Sub Refill(ByVal fresh As Worksheet, ByVal sheet As Worksheet)
    Dim i As Long, j As Long, kept As Long, curve As Object
    DeleteShapes sheet, True
    DeleteShapes fresh, False
    kept = sheet.ChartObjects.Count
    If sheet.AutoFilterMode Then sheet.AutoFilterMode = False ' Clear would pass over the hidden rows
    sheet.Cells.Clear
    fresh.Cells.Copy Destination:=sheet.Range("A1")
    If sheet.ChartObjects.Count <> kept + fresh.ChartObjects.Count Then
        Err.Raise vbObjectError + 1, TITLE, "The charts of " & sheet.Name & " were not copied."
    End If
    For i = kept + 1 To sheet.ChartObjects.Count
        For j = 1 To sheet.ChartObjects(i).Chart.SeriesCollection.Count
            Set curve = sheet.ChartObjects(i).Chart.SeriesCollection(j)
            curve.Formula = Replace(curve.Formula, "[" & source.Name & "]", "")
        Next j
    Next i
    If MortalityHasFormulas(sheet.Name) Then ' copied formulas point at the source's other sheets
        sheet.UsedRange.Replace What:="[" & source.Name & "]", Replacement:="", LookAt:=xlPart
    End If
    CopyPages fresh, sheet
End Sub

Private Sub DeleteShapes(ByVal sheet As Worksheet, ByVal ours As Boolean)
    Dim i As Long
    For i = sheet.Shapes.Count To 1 Step -1
        If sheet.Shapes(i).Type <> NOTE_SHAPE Then
            If (InStr(sheet.Shapes(i).AlternativeText, CHART_MARK) > 0) = ours Then sheet.Shapes(i).Delete
        End If
    Next i
End Sub

Private Sub CopyPages(ByVal fresh As Worksheet, ByVal sheet As Worksheet)
    Dim i As Long
    On Error Resume Next ' page set-up fails on a computer without a printer
    sheet.PageSetup.PrintArea = fresh.PageSetup.PrintArea
    sheet.Cells.PageBreak = xlPageBreakNone
    For i = 1 To fresh.HPageBreaks.Count
        If fresh.HPageBreaks(i).Type = xlPageBreakManual Then sheet.Rows(fresh.HPageBreaks(i).Location.Row).PageBreak = xlPageBreakManual
    Next i
    Err.Clear
End Sub

Public Function MortalitySetText(ByVal sheetName As String, ByVal r As Long, ByVal c As Long, ByVal text As String) As String
    Admit
    On Error GoTo failed
    With target.Worksheets(sheetName).Cells(r, c)
        .NumberFormat = "@"
        .Value = text
    End With
    Exit Function
failed:
    MortalitySetText = Reason(Err.Number, Err.Description)
End Function

' stale holds the texts to take out, one on each line.
Public Function MortalityReenter(ByVal sheetName As String, ByVal r As Long, ByVal c As Long, ByVal stale As String) As String
    Dim cell As Object, text As String, part As Variant, spills As Boolean
    Admit
    Set cell = target.Worksheets(sheetName).Cells(r, c)
    On Error Resume Next ' Excel before 2021 has no Formula2
    text = cell.Formula2
    spills = (Err.Number = 0)
    Err.Clear
    On Error GoTo failed
    If Not cell.HasFormula Then Exit Function
    If Not spills Then text = cell.Formula
    For Each part In Split(stale, vbLf)
        text = Replace(text, part, "")
    Next part
    If cell.HasArray Then
        If cell.Address = cell.CurrentArray.Cells(1, 1).Address Then cell.CurrentArray.FormulaArray = text
    ElseIf spills Then
        cell.Formula2 = text
    Else
        cell.Formula = text
    End If
    Exit Function
failed:
    MortalityReenter = sheetName & "!" & cell.Address & ": " & Reason(Err.Number, Err.Description)
End Function

Public Function MortalityRecalculate() As String
    Admit
    On Error GoTo failed
    Application.CalculateFull
    Exit Function
failed:
    MortalityRecalculate = Reason(Err.Number, Err.Description)
End Function

Public Sub MortalityShow(ByVal sheetName As String)
    Admit
    On Error Resume Next ' the user may have hidden it
    target.Activate
    target.Worksheets(sheetName).Activate
End Sub

Public Function MortalityOpenAsNew(ByVal path As String) As String
    Admit
    On Error GoTo failed
    Workbooks.Add path
    Exit Function
failed:
    MortalityOpenAsNew = Reason(Err.Number, Err.Description)
End Function

Public Sub MortalityTell(ByVal text As String)
    Admit
    MsgBox text, vbInformation, TITLE
End Sub

Public Function MortalityConfirm(ByVal question As String) As Boolean
    Admit
    MortalityConfirm = (MsgBox(question, vbOKCancel + vbQuestion, TITLE) = vbOK)
End Function

Public Function MortalityAsk(ByVal question As String) As String
    Admit
    MortalityAsk = InputBox(question, TITLE)
End Function

Public Function MortalityPickFile(ByVal prompt As String) As String
    Dim picked As Variant
    Admit
    picked = Application.GetOpenFilename(Title:=prompt)
    If VarType(picked) = vbString Then MortalityPickFile = picked
End Function

' Never empty, since that would mean success.
Private Function Reason(ByVal number As Long, ByVal description As String) As String
    Reason = description & " (error " & number & ")"
End Function
